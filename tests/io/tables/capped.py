"""The command, in a process that may use 2 GB."""

import os
import sys
from importlib import import_module

from depm_geo.cli import main

os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")  # as `main` does before its imports
import_module("depm_geo.cli.commands")


def run_capped(arguments, stderr):
    import resource

    resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
    with stderr.open("w", encoding="utf-8") as sys.stderr:
        status = main(arguments)
    os._exit(status)
