"""Any layer of QGIS's, as a file that the command can read.

A layer that is just its file goes as that file, so that messages name its rows and QGIS's guesses
at its types play no part. Any other is copied, as QGIS shows it, to the folder `inputs`.
"""

from __future__ import annotations

import csv
import hashlib
import re
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, urlsplit

from qgis.core import (
    NULL,
    QgsCoordinateReferenceSystem,
    QgsFeatureRequest,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProviderRegistry,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

_ONE_TABLE = (".csv", ".tsv", ".txt", ".shp", ".geojson", ".tab", ".parquet")
_SEVERAL_TABLES = (".gpkg", ".xlsx", ".xlsm", ".xls")
_TEXT_OR_SHEET = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls")


def crs_text(crs: QgsCoordinateReferenceSystem) -> str:
    if crs.authid().startswith("EPSG:"):
        return crs.authid()
    return crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED)


def file_of(layer: Any) -> Path | None:
    path = (
        QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()).get("path")
    )
    return Path(path) if path else None


def is_a_file(value: Any) -> bool:
    """With any '#sheet' after it. The command reads files that QGIS cannot."""
    with suppress(OSError, ValueError):
        return isinstance(value, str) and any(
            Path(each).is_file() for each in (value, value.rpartition("#")[0])
        )
    return False


class Handover:
    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        values: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
        folder: Path,
    ) -> None:
        self._algorithm, self._values, self._context = algorithm, values, context
        self._feedback, self._folder = feedback, folder / "inputs"
        self._new: list[Path] = []

    def file(self, name: str) -> tuple[str, dict[str, str]]:
        """The path for a parameter, and the settings that stations need with it."""
        value = self._values[name]
        is_part = False
        if isinstance(value, QgsProcessingFeatureSourceDefinition):
            is_part = value.selectedFeaturesOnly or value.featureLimit >= 0
            is_part = is_part or bool(getattr(value, "filterExpression", ""))
            value = value.source.staticValue() or value.source
        layer = self._algorithm.parameterAsVectorLayer({name: value}, name, self._context)
        if layer is None and is_a_file(value):
            return value, {}
        if layer is not None and not is_part and (whole := _as_it_is(layer, name == "STATIONS")):
            return whole
        source = self._algorithm.parameterAsSource(self._values, name, self._context)
        if source is None:
            raise QgsProcessingException(f"{name} cannot be opened.\nChoose the layer again.")
        return str(self._copy(source)), {"title": source.sourceName()}

    def take_back(self) -> None:
        """The copies of a run that came to nothing."""
        for path in self._new:
            path.unlink(missing_ok=True)
        with suppress(OSError):
            self._folder.rmdir()

    def _copy(self, source: QgsProcessingFeatureSource) -> Path:
        """Named by its content, so that the copies behind earlier results stay as they are."""
        unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        features = list(source.getFeatures(QgsFeatureRequest(), unchecked))
        features.sort(key=lambda feature: (feature.id() < 0, abs(feature.id())))  # new ones last
        if not features:
            raise QgsProcessingException(
                f"{source.sourceName()} has no features, or none is selected.\nSelect some, or "
                'untick "Selected features only".'
            )
        rows = [source.fields().names(), *([_text(x) for x in f.attributes()] for f in features)]
        digest = hashlib.sha256(repr([rows, source.sourceCrs().toWkt()]).encode())
        for feature in features:
            digest.update(bytes(feature.geometry().asWkb()))
        spatial = source.wkbType() != QgsWkbTypes.Type.NoGeometry
        stem = re.sub(r"\W+", "_", source.sourceName())[:40].strip("_") or "layer"
        path = self._folder / f"{stem}_{digest.hexdigest()[:8]}.{'gpkg' if spatial else 'csv'}"
        if not path.exists():
            self._new += [path, draft := path.with_stem("unfinished")]
            self._folder.mkdir(parents=True, exist_ok=True)
            if spatial:
                self._write_layer(source, features, draft, stem)
            else:
                with draft.open("w", encoding="utf-8-sig", newline="") as file:
                    csv.writer(file).writerows(rows)
            draft.replace(path)
        self._feedback.pushInfo(
            f"{source.sourceName()}: {len(features):,} features, as they are now, are in {path}."
        )
        return path

    def _write_layer(
        self, source: QgsProcessingFeatureSource, features: list[Any], path: Path, name: str
    ) -> None:
        options = QgsVectorFileWriter.SaveVectorOptions()
        options.driverName, options.layerName, options.fileEncoding = "GPKG", name, "UTF-8"
        # A field of the user's may be called fid or geom, and need not be unique.
        options.layerOptions = ["FID=depm_fid", "GEOMETRY_NAME=depm_geometry"]
        writer = QgsVectorFileWriter.create(
            str(path),
            source.fields(),
            source.wkbType(),
            source.sourceCrs(),
            self._context.transformContext(),
            options,
        )
        written = not writer.errorMessage() and writer.addFeatures(features)
        problem = writer.errorMessage()
        del writer  # which closes the file
        if not written:
            raise QgsProcessingException(
                f"{source.sourceName()} cannot be copied to {path.parent}: {problem}\nExport it as "
                "a GeoPackage, and choose that."
            )


def _as_it_is(layer: QgsVectorLayer, is_stations: bool) -> tuple[str, dict[str, str]] | None:
    """The layer's own file, if that holds all that QGIS shows, and no more."""
    provider, path = layer.dataProvider(), file_of(layer)
    changed = layer.isModified() or layer.fields().names() != provider.fields().names()
    if changed or layer.subsetString() or path is None or not path.is_file():
        return None
    suffix = path.suffix.lower()
    if layer.providerType() == "delimitedtext" and suffix in _TEXT_OR_SHEET:
        given = dict(parse_qsl(urlsplit(layer.source()).query))
        if not layer.isSpatial():
            return str(path), {}
        if is_stations and "xField" in given and layer.crs().isValid():
            place = {"lon": given["xField"], "lat": given["yField"], "crs": crs_text(layer.crs())}
            return str(path), place
    if layer.providerType() != "ogr" or layer.crs() != provider.crs():
        return None
    options = dict(part.partition("=")[::2] for part in layer.source().split("|")[1:])
    # What QGIS has saved may still wait in a file beside a GeoPackage.
    waiting = Path(f"{path}-wal").exists() and Path(f"{path}-wal").stat().st_size
    if options.keys() - {"layername"} or waiting or layer.isSpatial() == (suffix in _TEXT_OR_SHEET):
        return None
    if suffix in _SEVERAL_TABLES and options:
        return f"{path}#{options['layername']}", {}
    return (str(path), {}) if suffix in _ONE_TABLE + _SEVERAL_TABLES else None


def _text(value: Any) -> str:
    if isinstance(value, (QDate, QDateTime, QTime)):
        return value.toString(Qt.DateFormat.ISODate)
    return "" if value is None or value == NULL else str(value)
