"""Firm-energy and medium-term auctions."""
