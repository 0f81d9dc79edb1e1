"""The commands and their flags. A flag not given is absent, so that survey.toml can set it."""

import argparse
from collections.abc import Sequence
from dataclasses import Field
from typing import Any

from depm_geo._version import __version__
from depm_geo.cli.short_help import EVERYDAY, short_help
from depm_geo.messages import did_you_mean
from depm_geo.planning.planning_settings import DesignSettings, SimulationSettings
from depm_geo.setting_fields import by_group
from depm_geo.settings.run_settings import ON_TABLES, TOPICS, Settings, settings_for
from depm_geo.settings.station_files import expanded
from depm_geo.status.status_settings import StatusSettings

# Each is an argument's name, how it is shown, and its help.
_SURVEY = (
    "source",
    "SURVEY.toml|STATIONS",
    "a settings file, or a station table or layer; add #NAME for a sheet or a layer. Several "
    "tables are a series, with a survey a file",
)
_ABOUT_SURVEY = (
    " STATIONS is a spreadsheet, CSV file or point layer with each tow's position, and its egg "
    "density or its count, depth and volume. Several files are a series. A survey.toml holds the "
    "same options as the flags."
)
_STRATA = "strata", "STRATA", "polygons of the water to be surveyed"
_AGES = "ages", "AGES", "a table with a row a fish"
_PARAMETERS, _COHORTS = ("table", "PARAMETERS", None), ("table", "COHORTS", None)
_OUT = "--out DIR"
# Each command's help, its argument, and the flags that it needs.
_COMMANDS: dict[str, tuple[str, tuple[str, str, str | None] | None, str]] = {
    "demo": ("write a simulated survey and run it", None, f"[{_OUT}]"),
    "init": ("write a commented survey.toml and template tables", ("directory", "DIR", None), ""),
    "run": ("analyse a survey, and write tables, layers and a map", _SURVEY, _OUT),
    "check": ("show how the input is read, and every problem in it", _SURVEY, ""),
    "closures": (
        "propose the best places and months for spawning closures",
        _SURVEY,
        f"--blocks ices --max-area PCT {_OUT}",
    ),
    "biomass": ("biomass from a table of parameters and areas", _PARAMETERS, _OUT),
    "production": ("P0 by every model, from a table of cohorts or stages", _COHORTS, _OUT),
    "simulate": ("try estimators of P0 on simulated surveys", None, _OUT),
    "design": ("lay out stations, and try each layout", _STRATA, _OUT),
    "status": ("mortality and spawning potential from ages", _AGES, f"--max-age A {_OUT}"),
    "qgis-plugin": ("write the plug-in that puts depm-geo into QGIS", None, f"[{_OUT}]"),
}
_WITHOUT_SETTINGS = ("init", "qgis-plugin")
_ADD_ONS = {"simulate": SimulationSettings, "design": DesignSettings, "status": StatusSettings}


class _LastValue(argparse.Action):
    """Keep a flag's last value, and a warning of any other that it replaces."""

    def __call__(self, parser: Any, given: Any, value: Any, flag: str | None = None) -> None:
        earlier = getattr(given, self.dest, value)
        if earlier != value:
            text = f"{flag} is given twice. '{value}' is used, and '{earlier}' is not."
            given.warnings = [*getattr(given, "warnings", []), text]
        setattr(given, self.dest, value)


class _Print(argparse.Action):
    """Print the text that is its `const`, and exit."""

    def __call__(self, parser: Any, given: Any, value: Any, flag: str | None = None) -> None:
        print(self.const, end="")
        parser.exit()


def parse_arguments(argv: Sequence[str] | None) -> tuple[str, dict[str, Any]]:
    """The command's name, and the options that were given to it, with any `warnings` about them."""
    parser = argparse.ArgumentParser(
        prog="depm-geo",
        description="Spawning area, closure statistics, biomass and GIS layers from egg surveys.",
        epilog="Try it with: depm-geo demo",
    )
    parser.add_argument("--version", action="version", version=f"depm-geo {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name in _COMMANDS:
        _add_command(commands, name)

    arguments, unknown = parser.parse_known_args(argv)
    options = vars(arguments)
    name = options.pop("command")
    if unknown:
        _refuse_unknown(commands.choices[name], unknown)
    if "source" in options:
        options["source"] = expanded(options["source"])
    return name, options


def _add_command(commands: Any, name: str) -> None:
    text, argument, needed_flags = _COMMANDS[name]
    usage = ["depm-geo", name, argument[1] if argument else "", needed_flags]
    if name not in _WITHOUT_SETTINGS:
        usage.append("[options]")
    parser = commands.add_parser(
        name,
        help=text,
        description=text,
        usage=" ".join(filter(None, usage)),
        add_help=False,
        allow_abbrev=False,  # an abbreviation would break when a flag is added
        argument_default=argparse.SUPPRESS,
    )
    parser.register("action", None, _LastValue)  # for each flag that names no other action
    if name in EVERYDAY:
        about = f"{text.capitalize()}." + (_ABOUT_SURVEY if argument else "")
        page = short_help(name, parser.usage, about)
        parser.add_argument(
            "-h", "--help", action=_Print, nargs=0, const=page, help="the main options"
        )
        parser.add_argument("--help-all", action="help", help="every option, by topic")
    else:
        parser.add_argument("-h", "--help", "--help-all", action="help", help="every option")
    if argument:
        key, shown_as, text_of_argument = argument
        count = "+" if argument is _SURVEY else None
        parser.add_argument(key, metavar=shown_as, help=text_of_argument, nargs=count)
    if name == "qgis-plugin":
        parser.add_argument("--out", metavar="DIR", help="folder for the zip; else this one")
    if name in ("run", "closures"):
        text = "leave the settings in the results folder, as a file that repeats the run"
        parser.add_argument("--save-settings", action="store_true", help=text)
    if name == "check":
        text = "put each open question in the terminal, and write the answers to survey.toml"
        parser.add_argument("--ask", action="store_true", help=text)
    if name in ("run", "demo", "closures"):
        text = "print every table, note and warning"
        parser.add_argument("--verbose", action="store_true", help=text)
    if name not in _WITHOUT_SETTINGS:
        text = "json: progress and all messages as lines of JSON, for another program"
        parser.add_argument("--progress", choices=["bar", "json"], help=text)
        _add_settings(parser, name)


def _add_settings(parser: argparse.ArgumentParser, command: str) -> None:
    """Add a flag for each setting that the command takes, under the heading of its group."""
    for title, members in by_group(_ADD_ONS.get(command, Settings)).items():
        group = parser.add_argument_group(TOPICS.get(title, title))
        for field in members:
            is_taken = command in _ADD_ONS or field.name in settings_for(command)
            if is_taken and "metavar" in field.metadata:
                group.add_argument("--" + field.name.replace("_", "-"), **_flag_options(field))
    if command in ON_TABLES:
        parser.add_argument("--replicates", dest="draws", metavar="N", help="the same as --draws")


def _flag_options(field: Field[Any]) -> dict[str, Any]:
    """The arguments of argparse's `add_argument` for one setting."""
    about, default = field.metadata, field.default
    options = {"metavar": about["metavar"], "help": about["help"]}
    if isinstance(default, tuple):
        default = ",".join(map(str, default))
    if "bare" in about:
        options |= {"nargs": "?", "const": about["bare"]}
    elif default not in (None, ""):
        options["help"] += f" (default: {default})"
    if about.get("repeats"):
        options["action"] = "append"
    return options


def _refuse_unknown(parser: argparse.ArgumentParser, unknown: list[str]) -> None:
    """Exit with the first word that was not understood, and the flag that may have been meant."""
    flags = [word.partition("=")[0] for word in unknown if word.startswith("-")]
    word, hint = unknown[0], ""
    if flags:
        word, hint = flags[0], did_you_mean(flags[0], parser._option_string_actions, 0.5)
    parser.error(f"'{word}' is not an option.{hint or ' Put quotes round a name with spaces.'}")
