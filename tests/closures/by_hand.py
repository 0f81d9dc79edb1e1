"""Simulated surveys of whole ICES rectangles, with one density in each, so that sums are plain."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

WEST, SOUTH = -20, 50  # of rectangle 29D0, in open water


def code(column, row=0):
    return f"{29 + row}D{column}"


def tows(densities, **columns):
    """Four tows in each rectangle. The rows of `densities` go from south to north."""
    rows = [
        {"lon": WEST + column + across, "lat": SOUTH + (row + up) / 2, "density": density}
        for (row, column), density in np.ndenumerate(np.atleast_2d(densities))
        for across in (0.25, 0.75)
        for up in (0.25, 0.75)
    ]
    return pd.DataFrame(rows).assign(**columns)


def settings(columns, rows=1):
    outline = shapely.box(WEST, SOUTH, WEST + columns, SOUTH + rows / 2).segmentize(0.05)
    boundary = gpd.GeoDataFrame(geometry=[outline], crs=4326)
    return {"boundary": boundary, "density_units": "m2", "outputs": "tables", "replicates": 0}


def season(*months, year=2021):
    """A period for each whole month, named by its number, with no gaps."""
    starts = [pd.Timestamp(year, month, 1) for month in months]
    ends = [start + pd.offsets.MonthEnd() for start in starts]
    table = {"survey": ["season", *months], "start": [starts[0], *starts], "end": [ends[-1], *ends]}
    return {"season": pd.DataFrame(table).astype(str), "by": "period", "daily": True}


def periods(**by_month):
    """Such as m3=[30, 10]."""
    return pd.concat([tows(own, period=name[1:]) for name, own in by_month.items()])


def listed(folder, name, text):
    path = folder / f"{name}.csv"
    path.write_text(text, encoding="utf-8")
    return path
