"""The `depm-geo` command: turn arguments into settings, call one function, print."""

import gc
import io
import os
import signal
import sys
from collections.abc import Sequence
from importlib import import_module

from depm_geo.cli.arguments import parse_arguments


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status: 0, 2 for bad input, or 1 for a fault of ours.

    With no `argv` it takes the process's arguments, and may set the process up to suit itself.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # an old console cannot show every name
            stream.reconfigure(errors="replace")
    command, options = parse_arguments(argv)
    owns_process = argv is None
    try:
        if owns_process:
            _set_up_process()
        from depm_geo.cli.commands import execute

        return execute(command, options)
    except KeyboardInterrupt:
        print("Stopped.", file=sys.stderr)
        return 130
    finally:
        if owns_process:
            gc.freeze()  # or the garbage collector would walk everything once more at exit


def _set_up_process() -> None:
    """Make the choices that are for the whole process, and then import the libraries."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # tidy up, as for Ctrl-C
    # Arrow's own allocator reserves a gigabyte up front, which counts against a memory cap.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    # A run holds BLAS to one thread, so there is no use in starting more.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # GeoPackages are made in a temporary folder, and only their copies need to reach the disk.
    os.environ.setdefault("OGR_SQLITE_SYNCHRONOUS", "OFF")
    # The libraries hold a great many objects, none of them garbage. Sparing the garbage collector
    # from looking through them saves a tenth of a small run.
    gc.disable()
    import_module("depm_geo.cli.commands")
    gc.freeze()
    gc.set_threshold(20_000)
    gc.enable()
