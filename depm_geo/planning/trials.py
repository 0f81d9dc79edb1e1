"""Surveying a known egg field with one layout of stations, and mapping it as a run would."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.spatial import KDTree

from depm_geo.arrays import Floats
from depm_geo.demo.known_fields import tow_counts
from depm_geo.messages import collect
from depm_geo.planning.layouts import Layout
from depm_geo.spatial.kriging.ordinary import krige
from depm_geo.spatial.kriging.variogram_fit import fit_variogram

LEAST_STATIONS = 5


class Field(Protocol):
    def density(self, xy: Floats) -> Floats: ...


@dataclass(frozen=True, eq=False)
class Trial:
    """`cells` are points that stand for equal parts of the water, on which the maps are summed."""

    layout: Layout
    field: Field
    cells: Floats
    one_egg: float
    clumping: float
    threshold: float

    def __call__(self, rng: np.random.Generator) -> Floats:
        """The stations, the share of the water with spawning, and the mean density by cells."""
        xy = self.layout.place(rng)
        if len(xy) < LEAST_STATIONS:
            return np.array([len(xy), np.nan, np.nan])
        expected = self.field.density(xy)[:, None] / self.one_egg
        density = self.one_egg * tow_counts(expected, self.clumping, rng)[:, 0]
        with collect():
            surface = krige(xy, density, self.cells, fit_variogram(xy, density))
        nearest = KDTree(xy).query(self.cells)[1]
        return np.array([len(xy), np.mean(surface > self.threshold), density[nearest].mean()])
