"""The operator's work: dispatches, prices, sessions and balancing."""
