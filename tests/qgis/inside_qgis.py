"""Scenes that need QGIS's own Python. What each comes to is left in outcomes.json."""

import json
import sys
import time
import traceback
from pathlib import Path
from unittest.mock import MagicMock

from qgis import core, gui, utils

FOLDER = Path(sys.argv[1])
app = core.QgsApplication([], True)
app.initQgis()
sys.path += [f"{app.pkgDataPath()}/python/plugins", sys.argv[2]]

import depm_geo_qgis  # noqa: E402
from processing.core.ProcessingConfig import ProcessingConfig  # noqa: E402

ProcessingConfig.initialize()
plugin = depm_geo_qgis.classFactory(None)
plugin.initProcessing()
utils.iface = MagicMock()  # as if there were a window, so that results are loaded
utils.iface.mapCanvas.return_value = gui.QgsMapCanvas()
project = core.QgsProject.instance()
QUICK = {"REPLICATES": "0", "COASTLINE_CHOICE": "none", "CELL_SIZE": 2000}
QUICK["OUTPUTS"] = ["tables", "layers"]


class Log(core.QgsProcessingFeedback):
    def __init__(self, cancel_at=None):
        super().__init__()
        self.said, self.cancel_at = {"steps": [], "warnings": [], "errors": []}, cancel_at

    def setProgressText(self, text):
        self.said["steps"].append([text, self.progress()])
        if text == self.cancel_at:
            self.cancel()

    def pushWarning(self, text):
        self.said["warnings"].append(text)

    def reportError(self, text, fatal=False):
        self.said["errors"].append(text)


def run(name, cancel_at=None, **values):
    """In the background, as the dialog does."""
    context, log, ended = core.QgsProcessingContext(), Log(cancel_at), []
    context.setProject(project)
    algorithm = app.processingRegistry().createAlgorithmById(f"depm:{name}")
    task = core.QgsProcessingAlgRunnerTask(algorithm, QUICK | values, context, log)
    task.executed.connect(lambda _, results: ended.append(results))
    app.taskManager().addTask(task)
    while not ended:
        app.processEvents()
        time.sleep(0.02)
    return log.said | {"results": ended[0]}


def table():
    return core.QgsVectorLayer(str(FOLDER / "stations.csv"), "table", "ogr")


def scratch(name):
    """The stations as points, with a long name for the density and a fid that repeats."""
    fields = "field=fid:integer&field=Densité des œufs du premier stade:double"
    layer = core.QgsVectorLayer(f"Point?crs=EPSG:4326&{fields}", name, "memory")
    for row in table().getFeatures():
        feature = core.QgsFeature()
        feature.setGeometry(core.QgsGeometry.fromWkt(f"POINT({row['lon']} {row['lat']})"))
        feature.setAttributes([1, float(row["density"])])
        layer.dataProvider().addFeature(feature)
    return project.addMapLayer(layer)


def tree(group):
    return [
        [node.name(), tree(node)] if core.QgsLayerTree.isGroup(node) else node.name()
        for node in group.children()
    ]


def shown():
    layer = project.mapLayersByName("spawning area")[0]
    rules = project.mapLayersByName("density bands")[0].renderer().rootRule().children()
    return {
        "tree": tree(project.layerTreeRoot()),
        "valid": all(each.isValid() for each in project.mapLayers().values()),
        "area_km2": sum(feature["area_km2"] for feature in layer.getFeatures()),
        "bands": [rule.label() for rule in rules],
    }


def files(folder):
    ours = (p for p in folder.rglob("*") if p.is_file() and not p.name.endswith(("-wal", "-shm")))
    return {str(path): hash(path.read_bytes()) for path in ours}


def again():
    """A scratch layer; then a cancelled run, and a selection, while its results are loaded."""
    layer, out = scratch("my tows"), FOLDER / "again"
    values = {"DENSITY": "Densité des œufs du premier stade", "OUT": str(out)}
    first = run("run", STATIONS=layer.id(), **values) | shown()
    first["table"], before = (out / "strata.csv").read_text(), files(out)
    layer.selectByExpression("$y > -40.15")
    part = core.QgsProcessingFeatureSourceDefinition(layer.id(), True)
    cancelled = run("run", "Writing", STATIONS=part, **values | {"OUTPUTS": ["layers", "figures"]})
    cancelled |= shown() | {"whole": files(out) == before}
    return {
        "first": first,
        "cancelled": cancelled,
        "second": run("run", STATIONS=part, **values) | shown(),
    }


def edited():
    layer = project.addMapLayer(core.QgsVectorLayer(str(FOLDER / "book.xlsx|layername=2024"), "b"))
    saved = run("run", STATIONS=layer.id(), OUT=str(FOLDER / "saved"), LOAD=False)
    layer.startEditing()
    layer.changeAttributeValue(
        next(layer.getFeatures()).id(), layer.fields().indexOf("density"), 7.5
    )
    unsaved = run("run", STATIONS=layer.id(), OUT=str(FOLDER / "unsaved"), LOAD=False)
    layer.rollBack()
    return {"saved": saved, "unsaved": unsaved}


def bad_row():
    """QGIS leaves a row with a bad position out of such a layer."""
    source = f"{(FOLDER / 'bad.csv').as_uri()}?type=csv&xField=lon&yField=lat&crs=EPSG:4326"
    layer = project.addMapLayer(core.QgsVectorLayer(source, "bad", "delimitedtext"))
    return run("check", STATIONS=layer.id()) | {"features": layer.featureCount()}


def closures():
    values = {"NUMBER": 1, "RADIUS_KM": "5", "OUT": str(FOLDER / "plan")}
    values["OUTPUTS"] = ["tables", "layers", "report"]
    found = run("closures", STATIONS=str(FOLDER / "stations.csv"), **values)
    link = utils.iface.messageBar().pushMessage.call_args[0][1]
    return found | {"tree": tree(project.layerTreeRoot())[0], "link": link}


def series():
    values = {"STATIONS": str(FOLDER / "years.csv"), "BY": ["year"], "WORKERS": 1}
    runs = [run("run", **values, OUT=str(FOLDER / "series")) for _ in range(2)]
    layers = [node.layer() for node in project.layerTreeRoot().children()[0].findLayers()]
    shapes = [layer for layer in layers if layer.providerType() == "ogr"]
    return runs[1] | {
        "tree": tree(project.layerTreeRoot())[0],
        "surveys": sorted({f["survey"] for layer in shapes for f in layer.getFeatures()}),
        "placed": [layer.crs().isValid() and layer.featureCount() != 0 for layer in shapes],
    }


def installations():
    stations, found = str(FOLDER / "stations.csv"), {}
    depm_geo_qgis.launching.INSTALLATION["version"] = "0.0"
    found["mismatched"] = run("check", STATIONS=stations)
    for name, program in {"missing": str(FOLDER / "gone"), "other": sys.executable}.items():
        ProcessingConfig.setSettingValue("DEPM_PROGRAM", program)
        found[name] = run("check", STATIONS=stations)
    return found


outcomes = {}
for scene in (again, edited, bad_row, closures, series, installations):
    try:
        outcomes[scene.__name__] = scene()
    except Exception:
        outcomes[scene.__name__] = traceback.format_exc()
outcomes["imported"] = [name for name in ("depm_geo", "pandas", "rasterio") if name in sys.modules]
(FOLDER / "outcomes.json").write_text(json.dumps(outcomes))
project.clear()
