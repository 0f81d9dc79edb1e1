"""The algorithms `run`, `check`, `closures` and `demo`."""

from __future__ import annotations

import tempfile
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from qgis import utils
from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputHtml,
    QgsProcessingOutputNumber,
    QgsProcessingOutputRasterLayer,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFile,
    QgsProcessingParameterFolderDestination,
)

from .handing_over import Handover, is_a_file
from .launching import INSTALLATION, Cancelled, launch
from .showing import layer_names, let_go, on_main_thread, read_record, show
from .widgets import entered, is_given, parameter

Values = dict[str, Any]
_HOW = (
    "<p>Choose the stations and a folder. The table needs a position, and an egg density or a "
    "count with the tow's depth and volume. Columns are recognised by their headers, so choose one "
    "under Advanced only if the log asks.</p>"
    "<p>Or give a survey.toml; what you enter here wins over it.</p>"
)
# For models: each output's kind, and its file or layer.
_OF_RUN = {
    "REPORT": (QgsProcessingOutputHtml, "report.html"),
    "STRATA_RESULTS": (QgsProcessingOutputVectorLayer, "layers.gpkg|layername=strata"),
    "CLOSURE_RESULTS": (QgsProcessingOutputVectorLayer, "layers.gpkg|layername=closures"),
    "SPAWNING_AREA": (QgsProcessingOutputVectorLayer, "layers.gpkg|layername=spawning_area"),
    "EGG_DENSITY": (QgsProcessingOutputRasterLayer, "egg_density.tif"),
}


class _Algorithm(QgsProcessingAlgorithm):
    """`settings_of` and `record_of` name the commands whose settings and record it has."""

    command = title = explanation = ""
    settings_of: str | None = "run"
    record_of: str | None = "run"
    products: dict[str, tuple[Any, str]] = _OF_RUN

    def createInstance(self) -> _Algorithm:
        return type(self)()

    def name(self) -> str:
        return self.command

    def displayName(self) -> str:
        return self.title

    def shortHelpString(self) -> str:
        return f"<p>{self.explanation}</p>" + _HOW * bool(self.settings_of)

    def tags(self) -> list[str]:
        return ["DEPM", "egg", "spawning", "fisheries", "kriging"]

    def _settings(self) -> list[dict[str, Any]]:
        return INSTALLATION["parameters"].get(self.settings_of, [])

    def initAlgorithm(self, configuration: Any = None) -> None:
        for about in self._settings():
            self.addParameter(parameter(about))
            if about["name"] == "STATIONS":
                label = "…or a survey.toml"
                self.addParameter(
                    QgsProcessingParameterFile(
                        "SURVEY_TOML", label, extension="toml", optional=True
                    )
                )
        if self.record_of:
            self.addParameter(QgsProcessingParameterBoolean("LOAD", "Load the results", True))
            self.addParameter(QgsProcessingParameterFolderDestination("OUT", "Results folder"))
        for name, (kind, _) in self.products.items():
            self.addOutput(kind(name, name.replace("_", " ").capitalize()))
        self.addOutput(QgsProcessingOutputNumber("WARNINGS", "Number of warnings"))

    def checkParameterValues(self, values: Values, context: QgsProcessingContext) -> Any:
        if (
            self.settings_of
            and sum(is_given(values.get(k)) for k in ("STATIONS", "SURVEY_TOML")) != 1
        ):
            return False, "Choose the stations or a survey.toml, but not both."
        ours = {about["name"] for about in self._settings() if about["kind"] == "layer"}
        rest = {k: x for k, x in values.items() if not (k in ours and is_a_file(x))}
        return super().checkParameterValues(rest, context)

    def processAlgorithm(
        self, values: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> Values:
        if not self.record_of:
            with tempfile.TemporaryDirectory() as place:
                return self._carry_out(values, context, feedback, Path(place))
        folder = Path(self.parameterAsFileOutput(values, "OUT", context)).absolute()
        record = folder / f"{self.record_of}.json"
        results = self._carry_out(values, context, feedback, folder)
        if not results:
            return results
        written = read_record(record)["outputs"]
        for name, (_, source) in self.products.items():
            file, _, layer = source.partition("|layername=")
            if file in written and (not layer or layer in layer_names(folder / file)):
                results[name] = str(folder / source)
        project = context.project()
        if utils.iface and project and self.parameterAsBoolean(values, "LOAD", context):
            on_main_thread(lambda: show(project, record))
        return {**results, "OUT": str(folder)}

    def _carry_out(
        self,
        values: Values,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
        folder: Path,
    ) -> Values:
        """Gives nothing if it is cancelled."""
        handover, results = Handover(self, values, context, feedback, folder), {}
        try:
            arguments = [self.command, *self._arguments(values, context, handover)]
            if self.record_of:
                arguments += [f"--out={folder}", *["--save-settings"] * bool(self.settings_of)]
            record = folder / f"{self.record_of}.json"
            with let_go(context.project(), record) if self.record_of else nullcontext():
                results["WARNINGS"] = len(launch(arguments, feedback))
        except Cancelled:
            feedback.pushInfo("Cancelled. The folder holds whole results, or none.")
        except OSError as error:
            raise QgsProcessingException(
                f"{folder} cannot be written to ({error.strerror}).\nChoose another folder."
            ) from None
        finally:
            if not results:
                handover.take_back()
        return results

    def _arguments(
        self, values: Values, context: QgsProcessingContext, handover: Handover
    ) -> list[str]:
        flags: dict[str, list[str]] = {}
        implied: dict[str, str] = {}
        for about in self._settings():
            name, setting = about["name"], about["setting"]
            if not is_given(values.get(name)):
                continue
            if about["kind"] == "layer":
                path, more = handover.file(name)
                texts, implied = [path], more if name == "STATIONS" else implied
            else:
                texts = entered(self, about, values, context)
            if about.get("adds"):
                texts = [*flags.get(setting, []), *texts]
            elif texts and flags.get(setting):
                raise QgsProcessingException(f"{setting} is given in two ways.\nClear one of them.")
            flags[setting] = texts or flags.get(setting, [])
        for setting, text in implied.items():
            flags[setting] = flags.get(setting) or [text]
        source = flags.pop("stations", [])
        if self.settings_of and not source:
            source = [self.parameterAsFile(values, "SURVEY_TOML", context)]
        given = [f"--{k.replace('_', '-')}={text}" for k, texts in flags.items() for text in texts]
        return [*(str(Path(each).absolute()) for each in source), *given]


class Run(_Algorithm):
    command, title = "run", "Analyse an egg survey"
    explanation = "Spawning area and eggs by stratum, the share in each closure, and biomass."


class Check(_Algorithm):
    command, title = "check", "Check the input"
    explanation = "Shows in the log how each column is read, and every problem. Nothing is written."
    record_of, products = None, {}


class Closures(_Algorithm):
    command, title = "closures", "Propose spawning closures"
    explanation = "The best places for a number of closures of one size, and what they would gain."
    settings_of = record_of = "closures"
    products = {  # noqa: RUF012
        "PROPOSALS": (QgsProcessingOutputVectorLayer, "proposals.gpkg|layername=proposals"),
        "REPORT": (QgsProcessingOutputHtml, "proposals.html"),
    }


class Demo(_Algorithm):
    command, title = "demo", "Try it on a simulated survey"
    explanation = (
        "Writes a simulated snapper survey on a real coast to the folder, and analyses it."
    )
    settings_of = None
