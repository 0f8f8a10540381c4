"""The sealed-bid auction for plants with long construction periods (GPPS)."""
