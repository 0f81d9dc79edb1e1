"""What each command calls and prints."""

import re
import traceback
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

import pandas as pd

import depm_geo
from depm_geo import api
from depm_geo.api import run_table_command
from depm_geo.cli import display, events, prompts
from depm_geo.cli.gauge import Gauge, steps_of
from depm_geo.errors import InputError, parts_of
from depm_geo.messages import Messages, collect, counted, quoted, warn
from depm_geo.parallel import using_cores
from depm_geo.pipeline.check.asking import ask_and_save
from depm_geo.pipeline.check.checking import check_input
from depm_geo.report.run_opening import Opening
from depm_geo.results.proposals import Proposals
from depm_geo.results.result import Result
from depm_geo.results.writing import Written
from depm_geo.settings.loading import Source, load_request
from depm_geo.settings.saving import saved_settings

_MOST_WARNINGS = 10  # with more, a series shows those of the whole run and of its leading survey


@dataclass
class _Outcome:
    """What is left to print when a command has run.

    `findings` come before the warnings, and `lines` after them.
    """

    lines: list[str] = field(default_factory=list)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    opening: Opening | None = None
    record: str | None = None  # the file that keeps the notes, if they need not be printed
    findings: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    ending: str | None = None


def _analyse_and_write(
    command: str, source: Source, save_settings: bool = False, **settings: Any
) -> _Outcome:
    """The commands `run` and `closures`."""
    request = load_request(source, settings)
    _require_folder(request.settings.out)
    analyse = api.run if command == "run" else api.propose_closures
    # The workers that analyse a series go on to write its maps, if it has any.
    keep_workers = not request.settings.tables_only
    with using_cores(request.settings.workers) if keep_workers else nullcontext():
        outcome = _write_results(analyse(source, **settings), request.settings.out)
    if save_settings:
        saved = saved_settings(request, command, request.given["out"])
        outcome.lines.append(f"To repeat it: depm-geo {command} {quoted(str(saved))}")
    return outcome


def _require_folder(out: str | Path | None) -> None:
    if not out:
        raise InputError("No folder is given for the results.\nAdd --out DIR.")


def _write_results(result: Written, out: Any) -> _Outcome:
    files = result.write()
    line = f"Results are in {Path(out).absolute()}"
    if reports := [path.name for path in files if path.suffix == ".html"]:
        line += f"; start with {reports[0]}"
    if not isinstance(result, Result):
        record = "closures.json" if isinstance(result, Proposals) else None
        return _Outcome([line], result.tables, record=record)
    lines = [line]
    if any(path.suffix == ".csv" for path in files):
        lines.append("In the CSV files, the eggs to quote are in the columns named balanced_*.")
    return _Outcome(lines, result.tables, result._opening(), "run.json")


def _demo(out: str = "depm-demo", **settings: Any) -> _Outcome:
    return _analyse_and_write("run", api.write_demo(out), out=out, **settings)


def _init(directory: str) -> _Outcome:
    lines = [f"Wrote {path}" for path in api.write_template(directory)]
    return _Outcome(
        [*lines, f"Fill in the stations, then: depm-geo run {Path(directory, 'survey.toml')}"]
    )


def _qgis_plugin(out: str = ".") -> _Outcome:
    from depm_geo.qgis.packaging import write_plugin

    return _Outcome(
        [
            f"Wrote {write_plugin(Path(out))}",
            "In QGIS, open Plugins > Manage and Install Plugins > Install from ZIP, and choose it.",
            "Then open Processing > Toolbox > depm-geo. Do both again after upgrading depm-geo.",
        ]
    )


def _check(source: Source, answered: bool = False, **settings: Any) -> _Outcome:
    found = check_input(source, settings)
    verdict = f"{counted(len(found.errors), 'error')}, {counted(len(found.warnings), 'warning')}."
    advice = found.toml
    if answered:
        advice = f"The answers are in {source}. Next: depm-geo run {quoted(str(source))}"
    return _Outcome(
        findings=[*found.notes, *(f"\n{table}" for table in found.columns), ""],
        warnings=found.warnings,
        errors=found.errors,
        ending=verdict + (f"\n\n{advice}" if advice else ""),
    )


def _run_on_table(command: str, table: str, **settings: Any) -> _Outcome:
    """The commands `biomass` and `production`."""
    tables, out = run_table_command(command, table, settings), settings.get("out")
    return _Outcome([f"Results are in {Path(out).absolute()}"] if out else [], tables)


def _run_add_on(function: str, **options: Any) -> _Outcome:
    """Call the public function of that name, which is imported only now."""
    _require_folder(options.get("out"))
    return _write_results(getattr(depm_geo, function)(**options), options["out"])


_COMMANDS: dict[str, Callable[..., _Outcome]] = {
    "run": partial(_analyse_and_write, "run"),
    "closures": partial(_analyse_and_write, "closures"),
    "demo": _demo,
    "init": _init,
    "check": _check,
    "qgis-plugin": _qgis_plugin,
    "biomass": partial(_run_on_table, "biomass"),
    "production": partial(_run_on_table, "production"),
    "simulate": partial(_run_add_on, "simulate"),
    "design": partial(_run_add_on, "design_survey"),
    "status": partial(_run_add_on, "stock_status"),
}


@collect()
def _expected_steps(command: str, options: dict[str, Any]) -> dict[str, float]:
    """The steps of the command and their weights, for the progress bar."""
    if command not in ("run", "demo", "closures", "check"):
        return {"Simulating": 1}
    flags = {
        name: x
        for name, x in options.items()
        if name not in ("source", "save_settings", "answered")
    }
    try:
        settings = load_request(options.get("source", "demo.csv"), flags).settings
    except InputError:  # the command itself will say so
        return {}
    return steps_of(settings, command)


def execute(command: str, options: dict[str, Any]) -> int:
    """Run the command, print what it found, and return its exit status."""
    as_events = options.pop("progress", None) == "json"
    verbose = options.pop("verbose", False)
    printer = events if as_events else display
    try:
        if options.pop("ask", False):
            options = _asked(options)
        status = _run_and_print(command, options, printer, verbose)
    except InputError as error:
        printer.messages("error", [str(part) for part in parts_of(error)])
        status = 2
    if as_events:
        events.finish(status)
    return status


def _asked(options: dict[str, Any]) -> dict[str, Any]:
    """Ask the open questions, and give the options that check the saved answers."""
    prompts.require_terminal()
    flags = {name: x for name, x in options.items() if name not in ("source", "warnings")}
    saved = ask_and_save(options["source"], flags, prompts.choose)
    return {"source": saved.name, "answered": True}


def _run_and_print(
    command: str, options: dict[str, Any], printer: ModuleType, verbose: bool
) -> int:
    """The `printer` is the module `display` or `events`, which have the same functions."""
    gauge = Gauge({})
    with collect() as messages, printer.progress_bar(gauge):
        for text in options.pop("warnings", []):
            warn("flag_given_twice", text)
        try:
            gauge.weights = _expected_steps(command, options)
            outcome = _COMMANDS[command](**options)
        except InputError as error:
            outcome = _Outcome(errors=[str(part) for part in parts_of(error)])
        except Exception as error:
            if not _is_lack_of_memory(error):
                fault = f"This is a fault in depm-geo. Please report it:\n{traceback.format_exc()}"
                printer.messages("error", [fault])
                return 1
            remedy = "Give a larger --cell-size, fewer --workers, or smaller inputs."
            outcome = _Outcome(errors=[f"The machine ran out of memory.\n{remedy}"])
    _print_outcome(outcome, messages, printer, verbose)
    return 2 if outcome.errors else 0


def _print_outcome(
    outcome: _Outcome, messages: Messages, printer: ModuleType, verbose: bool
) -> None:
    """The result, then what needs action, then where the rest is."""
    # Notes on each of many surveys would bury the rest; run.json has them.
    notes = [each.text for each in messages if not each.is_warning and each.survey is None]
    warnings, held_back = messages.warnings + outcome.warnings, []
    # Nothing is held back from another program, or if no file keeps it.
    if outcome.record and not verbose and printer is display:
        kinds = messages.kinds_in_surveys()
        if outcome.opening and kinds and len(warnings) > _MOST_WARNINGS:
            held_back.append(f"{len(kinds):,} kinds of warning on single surveys")
            kept = messages.warnings_of(None) + messages.warnings_of(outcome.opening.survey)
            warnings = [str(each) for each in kept]
        if notes:
            held_back.append(f"{counted(len(notes), 'note')} on the input and the method")
        notes = []
    printer.messages("note", notes)
    printer.summary(outcome.tables, outcome.opening, verbose)
    for line in outcome.findings:
        printer.say(line)
    printer.messages("warning", warnings)
    for line in outcome.lines:
        printer.say(line)
    if held_back:
        printer.say(f"--verbose and {outcome.record} have {', and '.join(held_back)}.")
    printer.messages("error", outcome.errors)
    if outcome.ending:
        printer.say(outcome.ending)


def _is_lack_of_memory(error: Exception) -> bool:
    """GEOS and Qhull report it in errors of their own."""
    if isinstance(error, MemoryError):
        return True
    return re.search("bad_alloc|insufficient memory", str(error)) is not None
