"""What each command calls and prints."""

import traceback
from pathlib import Path
from typing import Any

from depm_geo import api
from depm_geo.cli import display
from depm_geo.errors import InputError
from depm_geo.messages import collect, counted
from depm_geo.pipeline.configure import load_settings


def _run(source: str | Path, **settings: Any) -> int:
    resolved, _ = load_settings(source, settings)
    if resolved.out is None:
        raise InputError("No folder is given for the results.\nAdd --out DIR.")
    with display.progress_bar():
        result = api.run(source, **settings)
        result.write()
    display.summary(resolved.title, result.tables)
    display.say(f"Results are in {resolved.out}")
    return 0


def _demo(out: str = "depm-demo", **settings: Any) -> int:
    return _run(api.write_demo(out), out=out, **settings)


def _init(directory: str) -> int:
    for path in api.write_template(directory):
        display.say(f"Wrote {path}")
    display.say(f"Fill in the stations, then: depm-geo run {Path(directory, 'survey.toml')}")
    return 0


def _check(source: str, **settings: Any) -> int:
    with display.progress_bar():
        findings = api.check(source, **settings)
    for level, text in zip(findings["level"], findings["message"], strict=True):
        display.message(level, text, to_stdout=level == "note")
    errors, warnings = (int((findings["level"] == level).sum()) for level in ("error", "warning"))
    display.say(f"{counted(errors, 'error')}, {counted(warnings, 'warning')}.")
    return 2 if errors else 0


def _biomass(parameters: str, out: str | None = None, **reading: Any) -> int:
    display.summary(None, {"biomass": api.run_biomass(parameters, out, **reading)})
    if out is not None:
        display.say(f"Results are in {Path(out).absolute()}")
    return 0


_COMMANDS: dict[str, Any] = {
    "run": _run,
    "demo": _demo,
    "init": _init,
    "check": _check,
    "biomass": _biomass,
}


def execute(command: str, options: dict[str, Any]) -> int:
    failure = None
    with collect() as messages:
        try:
            status: int = _COMMANDS[command](**options)
        except InputError as error:
            status, failure = 2, str(error)
        except MemoryError:
            status, failure = (
                2,
                "The machine ran out of memory.\nGive a larger --cell-size, or smaller inputs.",
            )
        except Exception:
            status, failure = (
                1,
                f"This is a fault in depm-geo. Please report it:\n{traceback.format_exc()}",
            )
    for level, texts in (
        ("note", messages.notes),
        ("warning", messages.warnings),
        ("error", [failure]),
    ):
        for text in filter(None, texts):
            display.message(level, text)
    return status
