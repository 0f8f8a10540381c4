"""Q-learning bidders in the descending-clock auction."""
