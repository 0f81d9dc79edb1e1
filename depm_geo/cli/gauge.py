"""One share done for a whole command, from the progress of its steps."""

import time
from collections.abc import Mapping

from depm_geo.settings.run_settings import Settings

# Rough seconds for a usual survey. Only their proportions matter.
_OF_INTERVALS = {"Fitting the egg field": 2, "Drawing egg fields": 1, "Repeating the survey": 1}
_OF_MAPPING = {
    "Reading": 0.3,
    "Survey area": 0.5,
    "Voronoi cells": 0.2,
    "Kriging density": 0.3,
    "Kriging presence": 0.2,
    "Contours": 0.1,
    "Strata and closures": 0.5,
}
_OF_DRAWING = {"layers": 0.2, "map": 0.7, "figures": 2.5, "report": 0.1}
_SURE_AFTER_S = 5


def steps_of(settings: Settings, command: str) -> dict[str, float]:
    """The steps of a run in order, and the weight of each."""
    intervals = _OF_INTERVALS if settings.replicates else {}
    drawing = sum(_OF_DRAWING.get(output, 0) for output in settings.outputs)
    if command == "check" and settings.by:
        return {"Surveys": 1}
    if command == "check":
        return {"Reading": 1, "Survey area": 2, "Voronoi cells": 1}
    if command == "closures":
        mapping = {"Surveys": 3} if settings.by else _OF_MAPPING
        search = {"Placing closures": 6 if settings.wants_blocks else 2}
        search["Choosing blocks again"] = 1 if settings.wants_blocks else 0
        years = {"Checking on other surveys": 2, "Checking on later years": 2}
        checks = years if settings.by else intervals
        return {**mapping, **search, **checks, "Checking on later fishing": 1, "Writing": 1}
    if settings.by is None:
        rest = {"Egg production and biomass": 1, "Writing": 0.5, "Writing maps": drawing}
        return _OF_MAPPING | intervals | rest | {"Finishing": 0.3}
    mapping_each = 0.8 if settings.tables_only else 1.2
    return {
        "Survey areas": 0.2 if settings.common_area else 0,
        "Pooling mortality": 0.4 if settings.z == "pooled" else 0,
        "Surveys": mapping_each + sum(intervals.values()) / 2,
        "Comparing surveys": 0.48 if intervals else 0.08,
        "The index": 0.04,
        "Where spawning returns": 0.1 if settings.wants("layers", "figures", "report") else 0,
        "Writing layers": 0.4 if settings.wants("layers") else 0,
        "Writing the workbook": 0.03 if settings.wants("tables") else 0,
        "Writing maps": drawing,
        "Finishing": 0.02,
    }


class Gauge:
    """The share of a command that is `done`, from the `weights` of its steps.

    It never falls. A step that has no weight leaves it where it is.

    >>> gauge = Gauge({"a": 1, "b": 3})
    >>> [gauge.move(*each) for each in [("a", 1), ("other", 0.9), ("b", 0.5), ("a", 0)]]
    [0.25, 0.25, 0.625, 0.625]
    """

    def __init__(self, weights: Mapping[str, float]) -> None:
        self.weights, self.done, self._start = weights, 0.0, time.monotonic()

    def move(self, step: str, fraction: float | None) -> float:
        """Note that a fraction of the step is done, and return the share of the whole command."""
        if step in self.weights:
            before = list(self.weights.values())[: list(self.weights).index(step)]
            reached = sum(before) + self.weights[step] * (fraction or 0)
            self.done = max(self.done, reached / sum(self.weights.values()))
        return self.done

    @property
    def seconds_left(self) -> float | None:
        """A guess from the pace so far; None until there is something to go by."""
        taken = time.monotonic() - self._start
        return taken * (1 / self.done - 1) if taken > _SURE_AFTER_S and self.done > 0.02 else None
