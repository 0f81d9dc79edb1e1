"""The one door to parallel work, in threads, in processes or on a Dask cluster.

A command opens `using_cores` once. Inside it, `map_in_threads` and `map_in_processes` stand in for
the built-in `map`. Both keep the order of the items, and both work in turn where they cannot do
better, so no result depends on how the work was shared.
"""

from depm_geo.parallel.cores import core_count, map_in_processes, map_in_threads, using_cores
from depm_geo.parallel.waiting import while_waiting

__all__ = ["core_count", "map_in_processes", "map_in_threads", "using_cores", "while_waiting"]
