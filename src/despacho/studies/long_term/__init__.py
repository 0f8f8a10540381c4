"""Auctions and studies of strategic bidding, from a folder of inputs to a folder of results."""

from despacho.strategy.result import Result
from despacho.studies.long_term.commands import auction, strategy

__all__ = ["Result", "auction", "strategy"]
