"""Network topology, shift and outage factors, and screening."""
