"""The commands and their flags. A flag not given is absent, so that survey.toml can set it."""

import argparse
from collections.abc import Collection, Sequence
from dataclasses import fields
from typing import Any

from depm_geo._version import __version__
from depm_geo.messages import did_you_mean
from depm_geo.planning.planning_settings import DesignSettings, SimulationSettings
from depm_geo.settings.run_settings import (
    BIOMASS_SETTINGS,
    PRODUCTION_SETTINGS,
    Settings,
    settings_for,
)
from depm_geo.status.status_settings import StatusSettings

_SOURCE_HELP = "a settings file, or a station table or layer; add #NAME for a sheet or a layer"


def _add_settings(
    parser: argparse.ArgumentParser, only: Collection[str] | None, kind: Any = Settings
) -> None:
    groups: dict[str, Any] = {}
    for field in fields(kind):
        about = field.metadata
        if "metavar" not in about or (only is not None and field.name not in only):
            continue
        if about["group"] not in groups:
            groups[about["group"]] = parser.add_argument_group(about["group"])
        usual = (
            ",".join(map(str, field.default)) if isinstance(field.default, tuple) else field.default
        )
        default = "" if usual in (None, "") or "bare" in about else f" (default: {usual})"
        groups[about["group"]].add_argument(
            "--" + field.name.replace("_", "-"),
            metavar=about["metavar"],
            help=about["help"] + default,
            **({"nargs": "?", "const": about["bare"]} if "bare" in about else {}),
            action="append" if about.get("repeats") else "store",
        )


def parse(argv: Sequence[str] | None) -> tuple[str, dict[str, Any]]:
    parser = argparse.ArgumentParser(
        prog="depm-geo",
        description="Spawning area, closure statistics, biomass and GIS layers from egg surveys.",
        epilog="Try it with: depm-geo demo",
    )
    parser.add_argument("--version", action="version", version=f"depm-geo {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, text: str, usage: str) -> argparse.ArgumentParser:
        return commands.add_parser(
            name,
            help=text,
            description=text,
            usage=f"depm-geo {name} {usage}",
            allow_abbrev=False,  # an abbreviation would break when a flag is added
            argument_default=argparse.SUPPRESS,
        )

    demo = command("demo", "write a simulated survey and run it", "[--out DIR] [options]")
    _add_settings(demo, settings_for("run"))
    command("init", "write a commented survey.toml and template tables", "DIR").add_argument(
        "directory", metavar="DIR"
    )
    for name, text, usage in [
        ("run", "analyse a survey, and write tables, layers and a map", "--out DIR [options]"),
        ("check", "show how the input is read, and every problem in it", "[options]"),
        (
            "closures",
            "propose the best places for spawning closures",
            "--number N --radius-km KM --out DIR [options]",
        ),
    ]:
        sub = command(name, text, f"SURVEY.toml|STATIONS {usage}")
        sub.add_argument("source", metavar="SURVEY.toml|STATIONS", help=_SOURCE_HELP)
        _add_settings(sub, settings_for(name))
    for name, text, table, settings in [
        ("biomass", "biomass from a table of parameters and areas", "PARAMETERS", BIOMASS_SETTINGS),
        (
            "production",
            "P0 by every model, from a table of cohorts or stages",
            "COHORTS",
            PRODUCTION_SETTINGS,
        ),
    ]:
        sub = command(name, text, f"{table} --out DIR [options]")
        sub.add_argument("table", metavar=table)
        _add_settings(sub, settings)
        sub.add_argument("--replicates", dest="draws", metavar="N", help="the same as --draws")

    sub = command("simulate", "try estimators of P0 on simulated surveys", "--out DIR [options]")
    _add_settings(sub, None, SimulationSettings)
    sub = command("design", "lay out stations, and try each layout", "STRATA --out DIR [options]")
    sub.add_argument("strata", metavar="STRATA", help="polygons of the water to be surveyed")
    _add_settings(sub, None, DesignSettings)
    sub = command(
        "status",
        "mortality and spawning potential from ages",
        "AGES --max-age A --out DIR [options]",
    )
    sub.add_argument("ages", metavar="AGES", help="a table with a row a fish")
    _add_settings(sub, None, StatusSettings)

    arguments, unknown = parser.parse_known_args(argv)
    options = vars(arguments)
    name = options.pop("command")
    if unknown:
        sub = commands.choices[name]
        flag = next((word for word in unknown if word.startswith("-")), unknown[0]).partition("=")[
            0
        ]
        hint = did_you_mean(flag, sub._option_string_actions, 0.5) if flag.startswith("-") else ""
        sub.error(f"'{flag}' is not an option.{hint or ' Put quotes round a name with spaces.'}")
    return name, options
