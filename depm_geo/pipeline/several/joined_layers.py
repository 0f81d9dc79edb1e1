"""The layers of a series: every survey's features, in one CRS."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from depm_geo.arrays import Geometries, Tables
from depm_geo.messages import tracked
from depm_geo.parallel import map_in_processes
from depm_geo.pipeline.several.stored_values import Stored
from depm_geo.pipeline.survey import Summary, Survey
from depm_geo.spatial.projection import project

_BATCH_VERTICES = 1_000_000


def joined(by_survey: Mapping[str | None, Tables]) -> Tables:
    """The tables of each name, one under another, with a first column `survey`."""
    whole = {}
    for kind in dict.fromkeys(kind for frames in by_survey.values() for kind in frames):
        parts = {name: frames[kind] for name, frames in by_survey.items() if kind in frames}
        whole[kind] = pd.concat(parts, names=["survey"]).reset_index(level=0).reset_index(drop=True)
    return whole


class JoinedLayers(Mapping[str, gpd.GeoDataFrame]):
    """Only their `attributes` are in memory; the shapes are fetched when they are wanted."""

    def __init__(self, surveys: list[Summary], crs: CRS) -> None:
        self._surveys, self._crs = [survey.whole for survey in surveys], crs
        self.attributes = joined({survey.name: survey.attributes for survey in surveys})

    def __iter__(self) -> Iterator[str]:
        return iter(self.attributes)

    def __len__(self) -> int:
        return len(self.attributes)

    def __getitem__(self, name: str) -> gpd.GeoDataFrame:
        return self.whole([name])[name]

    def whole(self, names: list[str]) -> dict[str, gpd.GeoDataFrame]:
        found = [_shapes(self._crs, names, survey) for survey in self._surveys]
        return {name: self._layer(name, 0, [each[name] for each in found]) for name in names}

    def batches(self) -> Iterator[dict[str, gpd.GeoDataFrame]]:
        """All the features, those of a few surveys at a time."""
        starts, count = dict.fromkeys(self, 0), len(self._surveys)
        found = map_in_processes(partial(_shapes, self._crs, list(self)), self._surveys)
        held: list[dict[str, Geometries]] = []
        vertices = 0
        for done, shapes in enumerate(tracked("Writing layers", found, count), 1):
            held.append(shapes)
            vertices += sum(shapely.get_num_coordinates(each).sum() for each in shapes.values())
            if vertices > _BATCH_VERTICES or done == count:
                batch = {k: self._layer(k, starts[k], [each[k] for each in held]) for k in self}
                starts = {name: starts[name] + len(layer) for name, layer in batch.items()}
                held, vertices = [], 0
                yield batch

    def _layer(self, name: str, start: int, parts: list[Geometries]) -> gpd.GeoDataFrame:
        shapes = np.concatenate(parts)
        rows = self.attributes[name].iloc[start : start + len(shapes)]
        return gpd.GeoDataFrame(rows.assign(geometry=shapes), crs=self._crs)


def _shapes(crs: CRS, names: list[str], survey: Stored[Survey]) -> dict[str, Any]:
    layers, none = survey.get().layers, np.empty(0, dtype=object)
    return {k: project(layers[k], crs).geometry.to_numpy() if k in layers else none for k in names}
