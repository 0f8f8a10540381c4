"""`python -m despacho` is the `despacho` command."""

import sys

from despacho.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
