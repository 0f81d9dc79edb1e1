"""Shapes that are written in cells as well-known text (WKT)."""

import re
import tempfile
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from depm_geo.arrays import Geometries
from depm_geo.messages import own_warning_filters

WKT_START = re.compile(r"(?i)(srid=\d+;)?(multi|curve)?(polygon|point|surface) ?[zm]{0,2} ?\(")
_SRID = re.compile(r"(?i)^srid=(\d+);")
_CURVED = re.compile(r"(?i)curve|circular|surface")


def srids(texts: Sequence[str]) -> set[str]:
    """The EPSG codes that the texts begin with, as PostGIS writes them."""
    return {match[1] for match in map(_SRID.match, texts) if match}


def from_wkt(texts: Sequence[str]) -> Geometries:
    """Flat shapes, with None for a text that is not one. Curves become short straight lines.

    >>> from_wkt(["SRID=4326;Point Z (1 2 3)", "north"]).tolist()
    [<POINT (1 2)>, None]
    """
    bare = np.array([_SRID.sub("", text) for text in texts], dtype=object)
    curved = np.array([bool(_CURVED.search(text)) for text in bare], dtype=bool)
    shapes = np.full(len(bare), None)
    shapes[~curved] = shapely.from_wkt(bare[~curved], on_invalid="ignore")
    if curved.any():
        shapes[curved] = _straightened(bare[curved].tolist())
    return shapely.force_2d(shapes)


def _straightened(texts: list[str]) -> Geometries:
    """GEOS has no curves, but GDAL draws them in steps of 4 degrees of arc."""
    import pyogrio

    with tempfile.TemporaryDirectory() as folder, own_warning_filters():
        warnings.simplefilter("ignore")
        path = Path(folder, "curves.csv")
        pd.DataFrame({"WKT": texts, "number": 0}).to_csv(path, index=False)
        return pyogrio.read_dataframe(path).geometry.to_numpy()
