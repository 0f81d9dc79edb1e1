"""Many simulated surveys, on this machine's cores or on a Dask cluster."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from depm_geo.arrays import Floats
from depm_geo.cores import in_processes, limited
from depm_geo.errors import InputError
from depm_geo.messages import progress

OneSurvey = Callable[[np.random.Generator], Floats]
_Batch = tuple[OneSurvey, int, range]
_PATIENCE_S = 10


def _run(seed: int, batch: _Batch) -> Floats:
    """A survey's seed depends on its own number alone, and not on who runs it."""
    survey, case, numbers = batch
    with limited(1):
        return np.array([survey(np.random.default_rng([seed, case, n])) for n in numbers])


def ensembles(
    cases: Sequence[OneSurvey], surveys: int, seed: int, batch_size: int, scheduler: str | None
) -> Iterator[tuple[int, Floats]]:
    """The number of a case and a row for each of some of its surveys, in order."""
    batches = [
        (survey, case, range(start, min(start + batch_size, surveys)))
        for case, survey in enumerate(cases)
        for start in range(0, surveys, batch_size)
    ]
    work = partial(_run, seed)
    results = _on_cluster(work, batches, scheduler) if scheduler else in_processes(work, batches)
    progress("Simulating", 0)
    for done, (rows, batch) in enumerate(zip(results, batches, strict=True), 1):
        progress("Simulating", done / len(batches))
        yield batch[1], rows


def _on_cluster(
    work: Callable[[_Batch], Floats], batches: list[_Batch], address: str
) -> Iterator[Floats]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask, which is not installed.\nInstall depm-geo with its extra "
            '"cluster", or leave out --scheduler to use this machine.'
        ) from None
    try:
        client: Any = Client(address, timeout=_PATIENCE_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}).\nCheck the address, such as "
            "tcp://HOST:8786, or leave out --scheduler to use this machine."
        ) from None
    with client:
        _check_workers(client, address)
        waiting = client.map(work, batches, pure=False)[::-1]
        while waiting:
            yield waiting.pop().result()


def _check_workers(client: Any, address: str) -> None:
    """Another version could give other numbers from the same seed."""
    try:
        client.wait_for_workers(1, timeout=120)
    except TimeoutError:
        raise InputError(f"The cluster at {address} has no workers.\nStart some.") from None
    found = client.get_versions(packages=["depm_geo"])
    for name in ("depm_geo", "numpy"):
        own = found["client"]["packages"][name]
        if other := {str(w["packages"].get(name)) for w in found["workers"].values()} - {own}:
            raise InputError(
                f"Workers at {address} have {name} {min(other)}, not {own}.\n"
                "Install the same versions there."
            )
