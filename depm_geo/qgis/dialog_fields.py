"""The plug-in's parameters, as data, from the one declaration of the settings."""

import textwrap
from dataclasses import MISSING, Field
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from depm_geo.setting_fields import by_group
from depm_geo.settings.run_settings import Settings, settings_for

# Those in plain view, in order, and their labels. A second one is for a column in place of a file.
_PLAIN = {
    "stations": "Stations: a table or a point layer",
    "strata": "Strata",
    "strata_column": "…or the column of strata",
    "closures": "Closures: polygons, or a table of circles, boxes or corners",
    "closures_other": "Another plan of closures, to compare",
    "fishing": "Fishing: blocks, points or ICES rectangles",
    "effort": "Its column of effort",
    "underway": "Samples of an underway egg pump (CUFES)",
    "underway_count": "Their column of eggs",
    "boundary": "Boundary of the survey; else it follows the stations",
    "threshold": "Spawning is above so many eggs/m²",
    "number": "Number of closures to propose",
    "radius_km": "Radius of each, km",
    "box_km": "…or the width,height of each, km",
    "lon": "Longitude or easting",
    "lat": "Latitude or northing",
    "density": "Egg density",
    "count": "…or the egg count",
    "depth": "Depth of the tow",
    "volume": "Volume filtered",
    "station": "Name of the station",
    "by": "Cruise or year, to analyse each alone",
}
_POLYGONS = ("boundary", "strata", "zones", "coastline")


def parameters_of(command: str) -> list[dict[str, Any]]:
    """Each has a `name`, its `setting`, a `kind` of widget, a `label`, and `advanced`."""
    found = [
        parameter
        for members in by_group(Settings).values()
        for field in members
        if field.name in settings_for(command) and field.name != "out"
        for parameter in _parameters(field)
    ]
    order = {name.upper(): place for place, name in enumerate(_PLAIN)}
    return sorted(found, key=lambda each: order.get(each["name"], len(order)))


def _parameters(field: Field[Any]) -> list[dict[str, Any]]:
    """A setting that is a file or else a word or a column gets a parameter for each."""
    kinds, metavar = [field.type, *get_args(field.type)], field.metadata.get("metavar", "")
    words = [word for kind in kinds if get_origin(kind) is Literal for word in get_args(kind)]
    plain = {kind for kind in kinds[1:] or kinds if get_origin(kind) is not Literal} - {type(None)}
    if Path in kinds:
        found = [_parameter(field, "layer", polygons=field.name in _POLYGONS)]
        if field.metadata.get("repeats"):
            found.append(_parameter(field, "layer", "_other", polygons=False, adds=True))
        found += [_parameter(field, "column", "_column", of="STATIONS")] * (str in kinds)
        return found + [_parameter(field, "choice", "_choice", choices=words)] * bool(words)
    if field.type is bool:
        return [_parameter(field, "switch")]
    if words and (get_origin(field.type) is Literal or plain <= {Ellipsis}):
        return [_parameter(field, "choice", choices=words, several=Ellipsis in plain)]
    if metavar in ("COL", "COL|M") or (metavar == "COL[,COL]" and field.name != "ignore"):
        of = field.name.removesuffix("_name") if field.name.endswith("_name") else "stations"
        of = field.metadata.get("column_of", of)
        found = [_parameter(field, "column", of=of.upper(), several="," in metavar)]
        return found + [_parameter(field, "text", "_metres")] * (metavar == "COL|M")
    if metavar == "CRS":
        return [_parameter(field, "crs")]
    # QGIS's number boxes round what is typed, and lose "not set" at a slip of the wheel.
    return [_parameter(field, "lines" if field.metadata.get("repeats") else "text")]


def _parameter(field: Field[Any], kind: str, suffix: str = "", **more: Any) -> dict[str, Any]:
    name, about, default = field.name + suffix, field.metadata, field.default
    shape = f" ({about['metavar']})" if kind in ("text", "lines") and not suffix else ""
    label = f"{field.name}{shape}: {about['help']}" + "; one a line" * (kind == "lines")
    if suffix:
        label = f"{field.name}: …or " + {"_column": "a column", "_choice": "one of these"}.get(
            suffix, "metres for all"
        )
    if isinstance(default, tuple):
        default = "all" if kind == "choice" and default else ",".join(map(str, default))
    usual = default not in (None, "", False, MISSING) and not suffix
    return {
        "name": name.upper(),
        "setting": field.name,
        "kind": kind,
        # QGIS does not wrap a label, and a long one would push the buttons out of sight.
        "label": textwrap.fill(_PLAIN.get(name, label) + f" (default: {default})" * usual, 60),
        "help": about["help"],
        "advanced": name not in _PLAIN,
        **more,
    }
