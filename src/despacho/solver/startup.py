"""Loads Pyomo without the parts of scipy that it imports in case they are wanted: a second of every command."""

import sys
from importlib import import_module
from types import ModuleType

_UNUSED = ("scipy.stats", "scipy.integrate", "scipy.spatial")


def _load_pyomo() -> None:
    """The stand-ins are gone on return, and scipy still loads the real modules on first use."""
    stand_ins = {name: ModuleType(name) for name in _UNUSED if name not in sys.modules}
    import_module("scipy.sparse")
    sys.modules.update(stand_ins)
    try:
        import_module("pyomo.common.dependencies")
    finally:
        for name in stand_ins:
            del sys.modules[name]


_load_pyomo()
