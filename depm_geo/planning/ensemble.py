"""Many simulated surveys, on this machine's cores or on a Dask cluster."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from depm_geo.arrays import Floats
from depm_geo.cores import in_processes, limited
from depm_geo.errors import InputError
from depm_geo.messages import progress

OneSurvey = Callable[[np.random.Generator], Floats]
_PATIENCE_S = 10


@dataclass(frozen=True)
class _Batch:
    """Not a tuple: Dask before 2024.12 would call one that starts with a function."""

    survey: OneSurvey
    case: int
    numbers: range


def _run(seed: int, batch: _Batch) -> Floats:
    """A survey's seed depends on its own number alone, and not on who runs it."""
    with limited(1):
        streams = (np.random.default_rng([seed, batch.case, n]) for n in batch.numbers)
        return np.array([batch.survey(rng) for rng in streams])


def ensembles(
    cases: Sequence[OneSurvey], surveys: int, seed: int, batch_size: int, scheduler: str | None
) -> Iterator[tuple[int, Floats]]:
    """The number of a case and a row for each of some of its surveys, in order."""
    batches = [
        _Batch(survey, case, range(start, min(start + batch_size, surveys)))
        for case, survey in enumerate(cases)
        for start in range(0, surveys, batch_size)
    ]
    work = partial(_run, seed)
    results = _on_cluster(work, batches, scheduler) if scheduler else in_processes(work, batches)
    progress("Simulating", 0)
    for done, (rows, batch) in enumerate(zip(results, batches, strict=True), 1):
        progress("Simulating", done / len(batches))
        yield batch.case, rows


def _on_cluster(
    work: Callable[[_Batch], Floats], batches: list[_Batch], address: str
) -> Iterator[Floats]:
    try:
        from distributed import Client, KilledWorker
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
    try:
        with client:
            _check_workers(client, address)
            waiting = client.map(work, batches, pure=False)[::-1]
            while waiting:
                yield waiting.pop().result()
    except (CancelledError, KilledWorker, OSError) as error:
        raise InputError(
            f"The cluster at {address} was lost before the work was done "
            f"({type(error).__name__}).\nStart it again, or leave out --scheduler to use this "
            "machine."
        ) from None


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
