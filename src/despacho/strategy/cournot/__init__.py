"""Competition in quantities, day by day."""
