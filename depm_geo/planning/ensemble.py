"""Many simulated surveys, on this machine's cores or on a Dask cluster."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from depm_geo.arrays import Floats
from depm_geo.messages import tracked
from depm_geo.parallel import map_in_processes, using_cores

OneSurvey = Callable[[np.random.Generator], Floats]


@dataclass(frozen=True)
class _Batch:
    survey: OneSurvey
    case: int
    numbers: range


def _run(seed: int, batch: _Batch) -> Floats:
    """A survey's seed depends on its own number alone, and not on who runs it."""
    with using_cores(1):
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
    results = map_in_processes(partial(_run, seed), batches, scheduler)
    for rows, batch in zip(tracked("Simulating", results, len(batches)), batches, strict=True):
        yield batch.case, rows
