"""Auctions of whole plants at one price: the descending clock and the sealed bid."""
