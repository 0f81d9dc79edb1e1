"""`python -m depm_geo` is the `depm-geo` command."""

import sys

from depm_geo.cli import main

if __name__ == "__main__":
    sys.exit(main())
