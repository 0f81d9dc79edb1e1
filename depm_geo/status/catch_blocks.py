"""Catch by 1-degree block, as a layer."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from depm_geo.io.coastlines import land_around
from depm_geo.messages import listing, warn
from depm_geo.spatial.geometry import area_km2, clip_all, difference, union
from depm_geo.spatial.projection import WGS84, equal_area_crs, project


def catch_blocks(records: pd.DataFrame) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame]:
    """A feature for each block and year, in an equal-area CRS; and the land near them.

    A position on an edge belongs to the block to its north or east.
    """
    records = records[records["catch_kg"] > 0]
    corners = {
        "west": (np.floor(records["longitude"]) + 180) % 360 - 180,
        "south": np.floor(records["latitude"]),
    }
    table = (
        records.assign(**corners)
        .groupby(["west", "south", "year"], as_index=False)
        .agg(n_records=("catch_kg", "size"), catch_kg=("catch_kg", "sum"))
        .astype({"west": int, "south": int})
    )
    places, which = np.unique(table[["west", "south"]].to_numpy(), axis=0, return_inverse=True)
    boxes = gpd.GeoDataFrame(geometry=shapely.box(*places.T, *places.T + 1), crs=WGS84)
    boxes = project(boxes, equal_area_crs(boxes))
    land = land_around(boxes.total_bounds, boxes.crs)
    water = area_km2(
        clip_all(boxes.geometry, difference(union(boxes.geometry), union(land.geometry)))
    )
    if (dry := water == 0).any():
        where = listing(f"({west}, {south})" for west, south in places[dry])
        warn(
            "catch_on_land",
            f"Catch lies in blocks that are all land, with south-west corners {where}. Check the "
            "positions.",
        )
    table["water_km2"] = water[which.ravel()]
    table["catch_kg_per_km2"] = table["catch_kg"] / table["water_km2"].replace(0, np.nan)
    return gpd.GeoDataFrame(
        table, geometry=boxes.geometry.to_numpy()[which.ravel()], crs=boxes.crs
    ), land
