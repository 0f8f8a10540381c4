"""Array types. The last axis is always the whole day: column 0 is period 1."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.int64]

NOISE_MW = 0.001
"""Less than this is solver noise."""

MW_DECIMALS = 6
"""Quantities and derived prices are published, and settled, at this precision."""
