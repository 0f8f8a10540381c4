"""Clearing and settlement for a Colombian-style electricity market."""
