"""A results folder as one group of styled layers, and letting go of its files while they change."""

from __future__ import annotations

import csv
import html
import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, Callable

from qgis import utils
from qgis.core import (
    QgsCoordinateTransform,
    QgsDataProvider,
    QgsMapLayerStyle,
    QgsProcessingException,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QObject, Qt, QThread, QTimer, QUrl, pyqtSignal, pyqtSlot

from .addresses import sqlite_address
from .handing_over import file_of
from .launching import INSTALLATION

# From the top down, and whether each starts ticked.
_LAYERS = {
    "stations": True,
    "underway": True,
    "proposals": True,
    "closures": True,
    "blocks": False,
    "zones": False,
    "strata": True,
    "land": True,
    "spawning_area": True,
    "rectangles": False,
    "voronoi": False,
    "density_bands": True,
    "survey_area": True,
}
_LEADING = (
    "caveats.csv",
    "index.csv",
    "strata.csv",
    "closures.csv",
    "biomass.csv",
    "plan_summary.csv",
    "proposals.csv",
    "proposal_blocks.csv",
    "egg_density.tif",
)
_RECORD = "depm-geo/record"  # marks a group with the results that it shows


class _MainThread(QObject):
    """Algorithms run in the background, where a project must not be touched."""

    asked = pyqtSignal(object)

    def __init__(self) -> None:
        super().__init__()
        self.asked.connect(self._do, Qt.ConnectionType.BlockingQueuedConnection)

    @pyqtSlot(object)
    def _do(self, work: Callable[[], None]) -> None:
        work()

    def __call__(self, work: Callable[[], Any]) -> Any:
        if QThread.currentThread() == self.thread():
            return work()
        outcome: list[Any] = [None, None]

        def attempt() -> None:
            try:
                outcome[0] = work()
            except Exception as error:
                outcome[1] = error

        self.asked.emit(attempt)
        if outcome[1] is not None:
            raise outcome[1]
        return outcome[0]


on_main_thread = _MainThread()


def read_record(record: Path) -> dict[str, Any]:
    try:
        return {"outputs": {}, **json.loads(record.read_text(encoding="utf-8-sig"))}
    except (OSError, ValueError, TypeError):  # the command will say what is wrong with it
        return {"outputs": {}}


def layer_names(package: Path) -> list[str]:
    with closing(sqlite3.connect(sqlite_address(package), uri=True)) as database:
        found = {row[0] for row in database.execute("SELECT table_name FROM gpkg_contents")}
    return [name for name in _LAYERS if name in found]


@contextmanager
def let_go(project: QgsProject | None, record: Path) -> Iterator[None]:
    """Windows cannot replace an open file. Afterwards each layer has its file and style again."""
    files = {(record.parent / name).resolve() for name in read_record(record)["outputs"]}
    options = QgsDataProvider.ProviderOptions()

    def detach() -> dict[str, tuple[str, QgsMapLayerStyle]]:
        layers = project.mapLayers().values() if project else ()
        held = [x for x in layers if (path := file_of(x)) and path.resolve() in files]
        if edited := [x.name() for x in held if x.isEditable()]:
            raise QgsProcessingException(
                f"The result layer {edited[0]} is being edited.\nStop editing it, or choose "
                "another folder."
            )
        if held and utils.iface:
            utils.iface.mapCanvas().stopRendering()
        sources = {}
        for layer in held:
            sources[layer.id()] = layer.source(), QgsMapLayerStyle()
            sources[layer.id()][1].readFromLayer(layer)
            layer.setDataSource("", layer.name(), layer.providerType(), options)
        return sources

    def attach() -> None:
        for key, (source, style) in sources.items():
            if project and (layer := project.mapLayer(key)) is not None:
                layer.setDataSource(source, layer.name(), layer.providerType(), options)
                style.writeToLayer(layer)
                layer.triggerRepaint()

    sources = on_main_thread(detach)
    try:
        yield
    finally:
        on_main_thread(attach)


def show(project: QgsProject, record: Path) -> None:
    """In place of any group for the same results. Of a series, one survey is shown."""
    folder, content, root = record.parent, read_record(record), project.layerTreeRoot()
    files = sorted(content["outputs"], key=lambda name: (name not in _LEADING, name))
    surveys = content.get("surveys", [{}])
    leading = (each for each in surveys if each.get("survey") == content.get("leading_survey"))
    survey = next(leading, surveys[-1])
    name = f"depm-geo: {folder.name}" + f", survey {survey.get('survey')}" * bool(survey)
    _remove_groups(project, root, record, {(folder / each).resolve() for each in files})
    group = root.insertGroup(0, name + ", proposals" * (record.stem == "closures"))
    group.setCustomProperty(_RECORD, str(record))

    def add(parent: Any, layer: Any, ticked: bool = True) -> None:
        project.addMapLayer(layer, False)
        node = parent.addLayer(layer)
        node.setItemVisibilityChecked(ticked)
        node.setExpanded(ticked and layer.name() == "density bands")

    # A filter set later makes QGIS 3.22 open the file to write, and lose the next layers.
    only = "|subset=survey = '{}'".format(survey["survey"].replace("'", "''")) if survey else ""
    for package in (folder / each for each in files if each.endswith(".gpkg")):
        for table in layer_names(package):
            source = f"{package}|layername={table}" + ("" if table == "land" else only)
            layer = QgsVectorLayer(source, table.replace("_", " "), "ogr")
            if table == "survey_area":  # at the bottom of the group it hides nothing of ours
                layer.renderer().symbol().symbolLayer(0).setBrushStyle(Qt.BrushStyle.SolidPattern)
            add(group, layer, _LAYERS[table])
    others = {x for each in surveys if each is not survey for x in each.values() if type(x) is str}
    if rasters := [each for each in files if each.endswith(".tif") and each not in others]:
        part = group.addGroup("Rasters")
        for each in rasters:
            add(part, QgsRasterLayer(str(folder / each), each[:-4].replace("_", " ")), False)
        part.setExpanded(False)
    if tables := [each for each in files if each.endswith(".csv") and "/" not in each]:
        part = group.addGroup("Tables")
        for each in tables:
            address = bytes(QUrl.fromLocalFile(str(folder / each)).toEncoded()).decode()
            source = f"{address}?type=csv&geomType=none&encoding=UTF-8"
            add(part, QgsVectorLayer(source, each, "delimitedtext"))
        part.setExpanded(False)
    group.setExpanded(False)  # the panel follows only a change
    group.setExpanded(True)
    QTimer.singleShot(200, lambda: _zoom(project, group))  # QGIS first picks a project's CRS
    for report in (each for each in files if each.endswith(".html")):
        link = html.escape((folder / report).as_uri())
        utils.iface.messageBar().pushMessage(
            "depm-geo", f'<a href="{link}">Open the report</a>', duration=60
        )
    if "caveats.csv" in files and (answers := _with_caveats(folder, survey.get("survey"))):
        utils.iface.messageBar().pushWarning(
            "depm-geo", f"There are caveats on: {', '.join(answers)}. See the log, or caveats.csv."
        )


def _with_caveats(folder: Path, survey: str | None) -> list[str]:
    """The answers of the survey that have any."""
    with (folder / "caveats.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row.get("survey") in (None, "", survey)]
    return list(dict.fromkeys(row.get("answer", "") for row in rows))


def _remove_groups(project: QgsProject, root: Any, record: Path, files: set[Path]) -> None:
    """A layer that the user has put into the group is kept."""
    for group in root.findGroups():
        if group.customProperty(_RECORD) != str(record):
            _remove_groups(project, group, record, files)
            continue
        for node in group.findLayers():
            path = node.layer() and file_of(node.layer())
            if (
                path
                and record.parent in path.parents
                and (path.resolve() in files or not path.exists())
            ):
                project.removeMapLayer(node.layerId())
            else:
                root.insertChildNode(0, node.clone())
        root.removeChildNode(group)


def _zoom(project: QgsProject, group: Any) -> None:
    try:
        layers = [node.layer() for node in group.findLayers() if node.name() == "survey area"]
    except RuntimeError:  # a batch has replaced it already
        return
    for layer in layers:
        canvas = utils.iface.mapCanvas()
        if (
            INSTALLATION["own_crs"] in project.crs().toWkt()
        ):  # that of another survey, perhaps far off
            project.setCrs(layer.crs())
        move = QgsCoordinateTransform(layer.crs(), canvas.mapSettings().destinationCrs(), project)
        canvas.setExtent(move.transformBoundingBox(layer.extent()).scaled(1.3))
        canvas.refresh()
