"""A study's own warnings: English text to a script or a terminal, and in the page's language on a page."""

from collections.abc import Iterable
from typing import Any

from despacho.reports.page import Notice
from despacho.reports.words import Words


class Doubt(str):
    """The English text, which also holds the Spanish."""

    es: str


def doubt(key: str, **values: Any) -> Doubt:
    text = Doubt(Words("en")(f"doubt.{key}", **values))
    text.es = Words("es")(f"doubt.{key}", **values)
    return text


def notices(warnings: Iterable[str], words: Words) -> list[Notice]:
    """Warnings about input files have no translation."""
    return [Notice(text.es if isinstance(text, Doubt) and words.lang == "es" else text) for text in warnings]
