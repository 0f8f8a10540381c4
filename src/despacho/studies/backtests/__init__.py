"""Our price dispatch against the price that XM published."""
