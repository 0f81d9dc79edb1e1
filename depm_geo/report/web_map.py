"""The data behind the report's map: simplified shapes in the work CRS, which need no tiles."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from shapely import Geometry

from depm_geo import columns as col
from depm_geo.constants import TOTAL
from depm_geo.figures import palette
from depm_geo.figures.map_frame import extent_of
from depm_geo.figures.survey_map import shown
from depm_geo.glossary import is_daily
from depm_geo.numbers_in_words import rounded
from depm_geo.pipeline.survey import Survey
from depm_geo.spatial.geometry import clip_all
from depm_geo.surfaces.pump.pump_map import Pumped

_MOST_STATIONS = 10_000
_MOST_CELLS = 3000
_DETAILS = {
    "density": "Eggs per m²",
    "count": "Eggs counted",
    col.CV_PREDICTED: "Predicted from the others",
    "stratum": "Stratum",
    "zone": "Zone",
    "date": "Date",
    "depth_m": "Depth, m",
    "volume_m3": "Volume, m³",
    "temp_c": "Temperature, °C",
    "source_row": "Row in the file",
}


def map_data(survey: Survey, fineness: int) -> dict[str, Any]:
    """Shapes are kept to one part in `fineness` of the map's width."""
    west, south, east, north = extent = extent_of(shown(survey))
    size, layers = max(east - west, north - south), survey.layers
    window = shapely.box(*extent).buffer(size / 2, join_style="mitre").bounds

    def feature(shape: Any, text: str | None = None, **style: Any) -> dict[str, Any]:
        # A shape that is only drawn need not stay valid, and keeping it so is slow.
        simpler = shapely.simplify(shape, size / fineness, preserve_topology=False)
        parts = shapely.get_parts(shape if simpler.is_empty else simpler)
        parts = parts[shapely.area(parts) > (size / fineness) ** 2] if len(parts) > 1 else parts
        rings = shapely.get_rings(parts)
        lines = [
            shapely.get_coordinates(ring)[:-1, ::-1].round().astype(int).tolist() for ring in rings
        ]
        return {"rings": lines, "text": text, "style": style}

    def outlines(name: str, label: str, colour: str, weight: float) -> list[dict[str, Any]]:
        layer = layers.get(name)
        if layer is None or list(layer[label]) == [TOTAL]:
            return []
        near = layer[layer.intersects(shapely.box(*window))]
        texts, colours = near[label], [colour] * len(near)
        if "plan" in layer:
            of_plan = palette.plan_colours(layer["plan"])
            texts, colours = texts + " of plan " + near["plan"], near["plan"].map(of_plan)
        if name == "closures":
            texts = texts + " (" + near[col.VERDICT] + ")" + near[col.BALANCED_EGGS_PCT].map(_share)
        return [
            feature(shape, text, color=own, weight=weight, fill=name == "closures", fillOpacity=0)
            for shape, text, own in zip(near.geometry, texts, colours, strict=True)
        ]

    bands, cells = layers["density_bands"], layers["voronoi"].geometry
    colours = palette.Scale(survey.levels).colours(bands[col.DENSITY_MIN])
    shore = [] if survey.site.land is None else survey.site.land.geometry.to_numpy()
    land = shapely.MultiPolygon(list(shapely.get_parts(clip_all(shore, shapely.box(*window)))))
    groups = {
        "Survey area": [
            feature(survey.site.water, color=palette.WATER_EDGE, weight=1, fillColor=palette.WATER)
        ],
        "Egg density": [
            feature(shape, stroke=False, fillColor=colour)
            for shape, colour in zip(bands.geometry, colours, strict=True)
        ],
        "Land": [feature(land, color=palette.COAST, weight=0.7, fillColor=palette.LAND)],
        "Water nearest each tow": [
            feature(cell, color="#777", weight=0.5, fill=False)
            for cell in (cells if len(cells) <= _MOST_CELLS else [])
        ],
        "Spawning area": [
            feature(survey.spawning.kriged, color=palette.CONTOUR, weight=1.3, fill=False)
        ],
        "Pump, no eggs": _track(survey.spawning.pump, False),
        "Pump, eggs": _track(survey.spawning.pump, True),
        "Strata": outlines("strata", "stratum", palette.STRATA, 1.2),
        "Zones": outlines("zones", "zone", palette.ZONES, 1.2),
        "Closures": outlines("closures", "closure", palette.CLOSURES, 2),
    }
    key = [*zip(bands["band"], colours, strict=True)][::-1]
    return {
        "bounds": [[south, west], [north, east]],
        "layers": [
            (name, kept)
            for name, group in groups.items()
            if (kept := [f for f in group if f["rings"]])
        ],
        "closures": _closure_names(layers.get("closures"), shapely.box(*extent)),
        "hidden": ["Water nearest each tow", "Zones"],
        "key": [*key, (f"{survey.spawning.threshold:g} or less", palette.WATER)],
        **_stations(layers["stations"]),
    }


def _closure_names(closures: gpd.GeoDataFrame | None, frame: Geometry) -> list[dict[str, Any]]:
    """The name, the middle and the size of each closure in the frame; most eggs first."""
    if closures is None:
        return []
    plans = closures.get("plan", pd.Series("", closures.index))
    rows = closures.assign(colour=plans.map(palette.plan_colours(plans)))
    rows = rows.set_geometry(rows.intersection(frame))
    rows = rows[rows.area > 0].sort_values(col.BALANCED_EGGS_PCT, ascending=False, kind="stable")
    step = frame.length / 2000
    widest = shapely.maximum_inscribed_circle(rows.geometry.simplify(step).to_numpy(), step)
    yx, radii = shapely.get_coordinates(widest)[::2, ::-1].round().tolist(), shapely.length(widest)
    return [
        {"name": name, "at": at, "colour": colour, "radius": round(radius)}
        for name, at, colour, radius in zip(rows["closure"], yx, rows["colour"], radii, strict=True)
    ]


def _track(pump: Pumped | None, with_eggs: bool) -> list[dict[str, Any]]:
    """The samples of an underway pump as one feature, each a ring from its start to its stop."""
    if pump is None:
        return []
    lines = pump.track.geometry[(pump.track["count"] > 0) == with_eggs]
    ends = shapely.get_coordinates(lines)[:, ::-1].round().astype(int).reshape(-1, 2, 2)
    colour, weight = (palette.PUMP, 2.5) if with_eggs else (palette.TRACK, 1)
    style = {"color": colour, "weight": weight, "fill": False}
    return [{"rings": ends.tolist(), "text": None, "style": style}]


def _share(pct: float) -> str:
    return "" if pd.isna(pct) else f": {pct:.1f}% of the eggs"


def _detail(value: Any) -> str:
    if isinstance(value, float):
        return "" if np.isnan(value) else rounded(value) if value % 1 else f"{value:,.0f}"
    return "" if value is None else str(value)


def _stations(tows: pd.DataFrame) -> dict[str, Any]:
    step = -(-len(tows) // _MOST_STATIONS)
    tows = tows[::step]
    labels = _DETAILS | {"density": _DETAILS["density"] + " a day" * is_daily(tows)}
    details = tows.filter(list(_DETAILS)).dropna(axis=1, how="all")
    texts = details.map(_detail)
    yx = np.round(shapely.get_coordinates(tows.geometry)[:, ::-1]).astype(int).tolist()
    place = tows["latitude"].map("{:.4f}".format) + ", " + tows["longitude"].map("{:.4f}".format)
    return {
        "stationLayer": "Stations" if step == 1 else f"Stations (1 in {step})",
        "details": [*(labels[name] for name in details), "Latitude, longitude"],
        "stations": list(
            zip(
                yx,
                tows["station"],
                (tows["density"] > 0).tolist(),
                texts.assign(place=place).to_numpy().tolist(),
                strict=True,
            )
        ),
    }
