"""The unit commitment formulation, one file per family of constraints."""

import despacho.solver  # noqa: F401  (it loads Pyomo the quick way)
