"""Many runs: comparisons, backtests and batches."""
