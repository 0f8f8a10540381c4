"""Re-derives limits, prices and money, sharing no code with what it checks."""
