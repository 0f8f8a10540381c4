"""Monthly settlement: an invoice for each account."""
