"""The precision at which results are published."""

import numpy as np

from despacho.domain import MW_DECIMALS, Floats


def published(values: Floats) -> Floats:
    return np.round(values, MW_DECIMALS) + 0.0  # adding zero turns -0.0 into 0.0
