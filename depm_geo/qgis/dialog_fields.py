"""The plug-in's parameters, as data, from the one declaration of the settings."""

import textwrap
from dataclasses import MISSING, Field
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from depm_geo.setting_fields import by_group
from depm_geo.settings.run_settings import TOPICS, Settings, settings_for

# What most runs need, in order, with their labels. The rest are under Advanced, by topic.
_PLAIN = {
    "stations": "Stations: a table or a point layer",
    "by": "The stations' column of cruises or years, to compare them",
    "strata": "Strata",
    "closures": "Closures: polygons, or a table of blocks, circles, boxes or corners",
    "fishing": "Fishing effort or landings, to judge the closures by",
    "boundary": "Boundary of the survey; else it follows the stations",
    "adults": "Adult fish, for biomass",
    "preset": "Published method for egg production and biomass",
    "underway": "Samples of an underway egg pump (CUFES)",
    "number": "Number of circles or boxes to propose",
    "radius_km": "Radius of each, km",
    "box_km": "…or the width,height of each, km",
    "max_area": "Or, for blocks (under Advanced): the most water to close, %",
}
# Labels for those whose help would not be plain by itself.
_OTHERS = {
    "strata_column": "the stations' column of strata, in place of polygons",
    "zones_column": "or the stations' column of zones",
    "closures_other": "another plan of closures, to compare",
    "blocks": "a layer of blocks with names, to propose or to read a list by",
    "blocks_size": "or propose blocks: ices, or their size in minutes, such as 10",
    "fishing_by": "its column of countries, fleets or gears, to split the cost by",
    "boundary_choice": "take the strata as the boundary",
    "coastline_choice": "or use the bundled coastline, or none",
    "age_key_choice": "or a published key, or one from these tows",
    "depth_metres": "or one depth for all the tows, in metres",
    "threshold": "spawning is above so many eggs/m²",
    "scheduler": "address of a Dask cluster, for many surveys",
    "common_area": "one survey area for all the surveys",
    "effort": "the fishing's column of effort",
    "landings": "or its column of landings",
    "underway_count": "its column of eggs",
    "closures_where": "closures to use, such as status=Designated",
    "fishing_where": "rows of the fishing to use, such as month=11,12",
    "underway_where": "samples to use, such as cruise=199804",
    "adults_where": "rows of the adults to use, such as sampling=R",
    "where": "rows of the stations to use, such as species=sardine",
    "z": "egg mortality a day to assume; or stratum, survey or pooled",
    "z_sd": "standard deviation of an assumed egg mortality",
    "z_prior": "low,high: the likely range of egg mortality",
}
_POLYGONS = ("boundary", "strata", "zones", "coastline", "blocks")


def parameters_of(command: str) -> list[dict[str, Any]]:
    """Each has a `name`, its `setting`, a `kind` of widget, a `label`, and `advanced`."""
    found = [
        parameter
        for topic in TOPICS
        for field in by_group(Settings)[topic]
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
        if field.metadata.get("word_not_column"):
            return [*found, _parameter(field, "text", "_size")]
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
    words = _OTHERS.get(name, about["help"].removeprefix("column with "))
    if kind in ("text", "lines") and name not in _OTHERS and (example := about.get("example")):
        words += f", such as {example[0] if isinstance(example, tuple) else example}"
    words += "; one a line" if kind == "lines" else ""
    label = f"{TOPICS[about['group']]}: {words}"
    if isinstance(default, tuple):
        default = "all" if kind == "choice" and default else ",".join(map(str, default))
    usual = default not in (None, "", False, MISSING) and not suffix
    label += f" (default: {default})" if usual else ""
    label += "" if suffix else f" [{field.name}]"  # the name that messages and the manual use
    shape = about.get("metavar", "")
    return {
        "name": name.upper(),
        "setting": field.name,
        "kind": kind,
        # QGIS does not wrap a label, and a long one would push the buttons out of sight.
        "label": textwrap.fill(_PLAIN.get(name, label), 70),
        "help": f"{about['help']}. As a flag: --{field.name.replace('_', '-')} {shape}".strip(),
        "advanced": name not in _PLAIN,
        **more,
    }
