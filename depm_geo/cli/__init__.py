"""The `depm-geo` command: turn arguments into settings, call one function, print."""

import atexit
import gc
import io
import os
import sys
from collections.abc import Sequence

from depm_geo.cli.arguments import parse


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status is 0, 2 for bad input, or 1 for a fault of ours."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # an old console cannot show every name
            stream.reconfigure(errors="replace")
    # Arrow's own allocator reserves a gigabyte up front, which counts against a memory cap.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    if argv is None:  # the process is ours, and most of its objects are libraries, not garbage
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    command, options = parse(argv)
    try:
        from depm_geo.cli.commands import execute

        return execute(command, options)
    except KeyboardInterrupt:
        print("Stopped.", file=sys.stderr)
        return 130
