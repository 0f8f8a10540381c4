"""The files that XM, the Colombian operator, publishes."""
