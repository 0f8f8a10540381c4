"""The peers' own environment, with the Pyomo and HiGHS versions that despacho is running on."""

import os
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

FOLDER = Path(__file__).parents[1] / ".peers"


def requirements() -> list[str]:
    return ["gridx-egret==0.6.2", "pypsa==1.4.0", *(f"{name}=={version(name)}" for name in ("highspy", "pyomo"))]


def peers_python() -> Path:
    """The environment's Python, installed first if it is missing or out of date."""
    python = FOLDER / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    stamp, wanted = FOLDER / "installed.txt", "\n".join(requirements())
    if not (python.exists() and stamp.exists() and stamp.read_text(encoding="utf-8") == wanted):
        print(f"Installing {', '.join(requirements())} in {FOLDER}", file=sys.stderr)
        subprocess.run([sys.executable, "-m", "venv", FOLDER], check=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", *requirements()], check=True, stdout=sys.stderr)
        stamp.write_text(wanted, encoding="utf-8")
    return python
