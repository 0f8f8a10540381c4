"""Models of strategic bidding."""
