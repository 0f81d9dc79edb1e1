"""The `depm-geo` command: turn arguments into settings, call one function, print."""

import gc
import io
import os
import signal
import sys
from collections.abc import Sequence
from contextlib import ExitStack

from depm_geo.cli.arguments import parse


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status is 0, 2 for bad input, or 1 for a fault of ours."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # an old console cannot show every name
            stream.reconfigure(errors="replace")
    # Arrow's own allocator reserves a gigabyte up front, which counts against a memory cap.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    command, options = parse(argv)
    try:
        with ExitStack() as stack:
            if argv is None:  # the process is ours
                from depm_geo.cli.head_start import head_start
                from depm_geo.helper import load

                signal.signal(signal.SIGTERM, signal.default_int_handler)  # tidy up, as for Ctrl-C
                stack.enter_context(head_start(command, options))
                load("depm_geo.cli.commands")
                stack.callback(gc.freeze)  # or it would be walked once more at exit
            from depm_geo.cli.commands import execute

            return execute(command, options)
    except KeyboardInterrupt:
        print("Stopped.", file=sys.stderr)
        return 130
