"""The draw that separates equal offers."""

from collections.abc import Iterable

import numpy as np


def draw_lots(names: Iterable[str], seed: int) -> dict[str, int]:
    """A place from 1 for each name. It depends on the seed and the set of names alone."""
    ordered = sorted(names)
    return dict(zip(ordered, (np.random.default_rng(seed).permutation(len(ordered)) + 1).tolist(), strict=True))
