"""QGIS styles (QML) for the layers and rasters, in the colours of the maps."""

from collections.abc import Mapping, Sequence
from xml.etree.ElementTree import Element, SubElement, tostring

import geopandas as gpd
import numpy as np

from depm_geo.arrays import Floats
from depm_geo.constants import TOTAL
from depm_geo.figures import palette
from depm_geo.glossary import meaning
from depm_geo.io.export.package_labels import aliases

Symbol = tuple[str, dict[str, str]]  # QGIS's class of symbol layer, and its options
_MOST_LABELS, _LABEL_LETTERS = 40, 18
_LABELS = {"strata": "stratum", "zones": "zone", "closures": "closure", "proposals": "closure"}


def _rgba(colour: str) -> str:
    return ",".join(map(str, [*bytes.fromhex(colour[1:]), 255]))


def _fill(colour: str | None, edge: str | None = None, width_mm: float = 0.3) -> Symbol:
    return "SimpleFill", {
        "color": _rgba(colour or palette.WATER),
        "style": "solid" if colour else "no",
        "outline_color": _rgba(edge or "#ffffff"),
        "outline_style": "solid" if edge else "no",
        "outline_width": str(width_mm),
    }


def _marker(shape: str, colour: str, size_mm: float) -> Symbol:
    options = {"name": shape, "size": str(size_mm), "outline_width": "0.2"}
    return "SimpleMarker", options | {"color": _rgba(colour), "outline_color": _rgba(colour)}


# Only the bands and the land are filled, so the layers show through each other in any order.
_PLAIN = {
    "survey_area": _fill(None, palette.WATER_EDGE, 0.4),
    "land": _fill(palette.LAND, palette.COAST, 0.15),
    "voronoi": _fill(None, "#a0a0a0", 0.1),
    "spawning_area": _fill(None, palette.CONTOUR, 0.35),
    "strata": _fill(None, palette.STRATA, 0.35),
    "zones": _fill(None, palette.ZONES, 0.35),
    "closures": _fill(None, palette.CLOSURES, 0.55),
    "proposals": _fill(None, palette.PROPOSED, 0.6),
    "blocks": _fill(None, "#808080", 0.1),
}


def layer_styles(
    layers: Mapping[str, gpd.GeoDataFrame], levels: Sequence[float] = ()
) -> dict[str, str]:
    """The QML of each layer. `levels` start the bands of density."""
    styles = {}
    for name, layer in layers.items():
        rules = [("", "", _PLAIN[name])] if name in _PLAIN else []
        if name == "stations":
            rules = [
                ("tow with eggs", '"density" > 0', _marker("circle", "#000000", 1.1)),
                ("tow with none", '"density" = 0', _marker("cross2", "#404040", 1.3)),
            ]
        elif name == "underway":
            rules = [
                ("pump sample with eggs", '"count" > 0', _marker("square", palette.PUMP, 1)),
                ("pump sample with none", '"count" = 0', _marker("square", palette.TRACK, 0.4)),
            ]
        elif name == "closures" and "plan" in layer:
            rules = []
            for plan, colour in palette.plan_colours(layer["plan"]).items():
                text = plan.replace("'", "''")
                rules.append((plan, f"\"plan\" = '{text}'", _fill(None, colour, 0.55)))
        elif name == "rectangles":
            rules = [
                ("sampled", '"n_tows" > 0', _fill(None, "#808080", 0.1)),
                ("filled in", '"n_tows" = 0', _fill(None, palette.SERIES[1], 0.4)),
            ]
        elif name == "density_bands":
            unit = meaning("density", layer).unit
            rules = [
                (f"{text} {unit}", f'"density_min" = {float(low)!r}', _fill(colour))
                for low, (_, colour, text) in zip(
                    levels, palette.Scale(levels).classes[1:], strict=True
                )
            ]
        label = _LABELS.get(name)
        if label and (set(layer[label]) == {TOTAL} or layer[label].nunique() > _MOST_LABELS):
            label = None
        styles[name] = _vector(name, rules, label, aliases(layer))
    return styles


def _vector(
    name: str, rules: list[tuple[str, str, Symbol]], label: str | None, fields: Mapping[str, str]
) -> str:
    root = Element(
        "qgis", version="3.22", labelsEnabled=str(int(bool(label) or name == "stations"))
    )
    single = name in _PLAIN and not rules[0][1]
    renderer = SubElement(root, "renderer-v2", type="singleSymbol" if single else "RuleRenderer")
    listed = None if single else SubElement(renderer, "rules", key="{rules}")
    symbols = SubElement(renderer, "symbols")
    for number, (text, condition, (kind, options)) in enumerate(rules):
        if listed is not None:
            rule = {
                "key": f"{{{number}}}",
                "label": text,
                "filter": condition,
                "symbol": str(number),
            }
            SubElement(listed, "rule", rule)
        shape = "marker" if kind == "SimpleMarker" else "fill"
        symbol = SubElement(symbols, "symbol", name=str(number), type=shape, alpha="1")
        _add_options(SubElement(symbol, "layer", {"class": kind, "enabled": "1"}), options)
    named = SubElement(root, "aliases")
    for number, (field, alias) in enumerate(fields.items(), 1):
        SubElement(named, "alias", field=field, name=alias, index=str(number))
    if label:
        _add_labels(root, label, _PLAIN[name][1]["outline_color"])
    if name == "stations":  # they have no labels, but keep others off them
        settings = SubElement(SubElement(root, "labeling", type="simple"), "settings")
        SubElement(settings, "text-style", fieldName="station")
        SubElement(settings, "rendering", drawLabels="0", obstacle="1", obstacleFactor="1")
    return tostring(root, encoding="unicode")


def _add_labels(root: Element, field: str, colour: str) -> None:
    """Names that are wrapped, and tied by a line to a shape that they do not fit in."""
    settings = SubElement(SubElement(root, "labeling", type="simple"), "settings")
    settings.set("calloutType", "simple")
    font = {"fontSize": "9", "fontWeight": "75", "textColor": colour}
    style = SubElement(settings, "text-style", font, fieldName=field)
    SubElement(style, "text-buffer", bufferDraw="1", bufferSize="0.7", bufferColor=_rgba("#ffffff"))
    wrapping = {"autoWrapLength": str(_LABEL_LETTERS), "useMaxLineLengthForAutoWrap": "1"}
    SubElement(settings, "text-format", wrapping, multilineAlign="1")
    # Level, and inside the shape or beside it. A stratum must not bar its closures' names.
    placement = {"placement": "4", "polygonPlacementFlags": "3", "dist": "3", "distUnits": "MM"}
    SubElement(settings, "placement", placement, priority="10" if field == "closure" else "4")
    SubElement(settings, "rendering", obstacle="0")
    line = Element("symbol", type="line", name="symbol", alpha="1")
    stroke = SubElement(line, "layer", {"class": "SimpleLine", "enabled": "1"})
    _add_options(stroke, {"line_color": colour, "line_width": "0.25"})
    callout = {
        "enabled": "1",
        "anchorPoint": "pole_of_inaccessibility",
        "labelAnchorPoint": "point_on_exterior",
    }
    callout["lineSymbol"] = tostring(line, encoding="unicode")
    _add_options(SubElement(settings, "callout", type="simple"), callout)


def _add_options(parent: Element, options: Mapping[str, str]) -> None:
    holder = SubElement(parent, "Option", type="Map")
    for key, value in options.items():
        SubElement(holder, "Option", name=key, value=value, type="QString")


def _raster(steps: Sequence[tuple[float, str, str]], low: float, kind: str) -> str:
    """`steps` are a value, its colour and its label; a DISCRETE one is the top of its class."""
    root = Element("qgis", version="3.22")
    high = max(value for value, *_ in steps if np.isfinite(value))
    span = {"classificationMin": str(low), "classificationMax": str(high)}
    renderer = SubElement(
        SubElement(root, "pipe"), "rasterrenderer", span, type="singlebandpseudocolor", band="1",
        opacity="1",
    )  # fmt: skip
    ramp = SubElement(SubElement(renderer, "rastershader"), "colorrampshader", colorRampType=kind)
    for value, colour, text in steps:
        SubElement(ramp, "item", value=str(value), color=colour, label=text, alpha="255")
    return tostring(root, encoding="unicode")


def classed_style(classes: Sequence[palette.Class]) -> str:
    return _raster(classes, 0, "DISCRETE")


def probability_style() -> str:
    classes = zip(palette.CHANCES, palette.CHANCES[1:], palette.CHANCE_COLOURS, strict=False)
    return classed_style([(b, colour, f"{a:g} to {b:g}") for a, b, colour in classes])


def ramp_style(values: Floats) -> str:
    from matplotlib import colormaps
    from matplotlib.colors import to_hex

    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    steps = [
        (low + x * (high - low), to_hex(colormaps["viridis"](x)), f"{low + x * (high - low):.4g}")
        for x in np.linspace(0, 1, 9).tolist()
    ]
    return _raster(steps, low, "INTERPOLATED")
