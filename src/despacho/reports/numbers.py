"""Numbers as each language writes them."""

import math
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import Literal

Language = Literal["es", "en"]
LANGUAGES: tuple[Language, ...] = ("es", "en")

_AS_EXCEL = Context(prec=400, rounding=ROUND_HALF_UP)  # halves go away from zero; any float fits
_SWAP_MARKS = str.maketrans(",.", ".,")


def format_number(value: float | Decimal, lang: Language, decimals: int | None = None) -> str:
    """1.234,5 in Spanish and 1,234.5 in English. With no `decimals`, as many as the value has, up to six."""
    if not math.isfinite(value):
        return "" if math.isnan(value) else "∞" if value > 0 else "−∞"
    step = Decimal(1).scaleb(-6 if decimals is None else -decimals)
    text = f"{_AS_EXCEL.quantize(Decimal(str(value)), step):z,f}"
    if decimals is None:
        text = text.rstrip("0").rstrip(".")
    return written(text, lang)


def written(english: str, lang: Language) -> str:
    """A number written with English marks, with the language's own."""
    return english.translate(_SWAP_MARKS) if lang == "es" else english
