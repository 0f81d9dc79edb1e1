"""QGIS's parameters for the settings, and the flags for what was entered in them."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterString,
)

from .handing_over import crs_text


def parameter(about: dict[str, Any]) -> QgsProcessingParameterDefinition:
    """None has a default of its own: one would override a preset or a survey.toml."""
    kind, names, several = about["kind"], (about["name"], about["label"]), about.get("several")
    if kind == "layer":
        types = QgsProcessing.SourceType
        shapes = [types.TypeVectorPolygon if about["polygons"] else types.TypeVector]
        made = QgsProcessingParameterFeatureSource(*names, shapes, optional=True)
    elif kind == "column":
        made = QgsProcessingParameterField(
            *names, parentLayerParameterName=about["of"], allowMultiple=bool(several), optional=True
        )
    elif kind == "choice":
        made = QgsProcessingParameterEnum(
            *names, about["choices"], bool(several), optional=True, usesStaticStrings=True
        )
    elif kind == "switch":
        made = QgsProcessingParameterBoolean(*names, False, optional=True)
    elif kind == "crs":
        made = QgsProcessingParameterCrs(*names, optional=True)
    else:
        made = QgsProcessingParameterString(*names, multiLine=kind == "lines", optional=True)
    made.setHelp(about["help"])
    if about["advanced"]:
        made.setFlags(made.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return made


def is_given(value: Any) -> bool:
    """An empty widget can also give Qt's NULL, which is false."""
    return bool(value) or (type(value) in (int, float))


def entered(
    algorithm: QgsProcessingAlgorithm,
    about: dict[str, Any],
    values: dict[str, Any],
    context: QgsProcessingContext,
) -> list[str]:
    """A text for each time that the flag is to be given."""
    kind, where = about["kind"], (values, about["name"], context)
    if kind == "switch":
        return ["true"] * algorithm.parameterAsBoolean(*where)
    if kind == "crs":
        crs = algorithm.parameterAsCrs(*where)
        return [crs_text(crs)] if crs.isValid() else []
    value = values[about["name"]]
    if isinstance(value, list):
        return [",".join(map(str, value))]
    text = algorithm.parameterAsString(*where)
    if about.get("several"):
        text = text.replace(";", ",")
    lines = text.splitlines() if kind == "lines" else [text]
    return [line.strip() for line in lines if line.strip()]
