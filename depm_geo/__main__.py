"""`python -m depm_geo` is the `depm-geo` command."""

import sys
from pathlib import Path

if __name__ == "__main__":
    # With -m, Python looks for modules in the current folder first. A user's own select.py there
    # would stand in for the standard library's. The folder stays if this package is in it.
    first_place = Path(sys.path[0]).resolve()
    if not sys.flags.safe_path and first_place != Path(__file__).resolve().parents[1]:
        del sys.path[0]

    from depm_geo.cli import main

    sys.exit(main())
