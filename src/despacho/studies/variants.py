"""Settings to vary, and every combination of their values."""

import math
from collections.abc import Mapping, Sequence
from itertools import product

from despacho.domain import Fault, InputError

MAX_VARIANTS = 10_000


def variants(vary: Mapping[str, Sequence[object]]) -> dict[str, dict[str, object]]:
    """The overrides of each variant by its name, such as `pricing=co_optimized`. With nothing to vary, one unnamed."""
    for key, values in vary.items():
        if isinstance(values, str) or not values or len(set(map(str, values))) < len(values):
            raise InputError(Fault("--vary", f"{key} needs a list of different values", f"Write {key}=A,B"))
    if (count := math.prod(map(len, vary.values()))) > MAX_VARIANTS:
        raise InputError(Fault("--vary", f"That makes {count:,} variants", f"Keep to {MAX_VARIANTS:,}"))
    combinations = (dict(zip(vary, values, strict=True)) for values in product(*vary.values()))
    return {" ".join(f"{key.split('.')[-1]}={value}" for key, value in each.items()): each for each in combinations}
