"""One day under several market designs, side by side."""
