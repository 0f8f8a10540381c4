"""Other formats into scenarios."""
