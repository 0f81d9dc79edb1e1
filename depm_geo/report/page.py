"""report.html, one file that needs no network; and the shorter summary that Jupyter shows."""

import base64
import hashlib
import re
from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader

from depm_geo._version import __version__
from depm_geo.closures.in_words import closure_sentences
from depm_geo.constants import TOTAL
from depm_geo.figures.catalogue import Picture
from depm_geo.messages import Messages
from depm_geo.pipeline.check.check_text import ledger_rows, ledger_sentences
from depm_geo.pipeline.whole_run import Analysis
from depm_geo.report import change_page, html_tables, season_page, wording

_MOST_VERDICTS = 12


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=PackageLoader("depm_geo.report"), autoescape=True, trim_blocks=True
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    templates.globals |= {"total": TOTAL, "version": __version__}
    return templates


def _own(name: str) -> str:
    return (files("depm_geo.report") / "templates" / name).read_text(encoding="utf-8")


def _leaflet(name: str) -> str:
    """Without what it would fetch: its source map, and the icons of controls that are not used."""
    from xstatic.pkg import leaflet

    text = Path(leaflet.BASE_DIR, name).read_text(encoding="utf-8")
    unwanted = r"[\w-]+: *url\([^)]*\);" if name.endswith("css") else r"//# sourceMappingURL=.*"
    return re.sub(unwanted, "", text)


def report_html(
    analysis: Analysis,
    messages: Messages,
    pictures: list[list[Picture]],
    series: list[Picture],
    maps: list[dict[str, Any]],
) -> str:
    """`pictures` and `maps` have an entry for each survey. The mapped are shown, last first."""
    surveys, latest = [], slice(-1, -1 - sum(map(bool, maps)), -1)
    for summary, drawn in zip(analysis.surveys[latest], pictures[latest], strict=True):
        survey, figures = summary.whole.get(), defaultdict(list)
        for picture in drawn:
            figures[picture.section].append(picture)
        tables = html_tables.survey_tables(survey.tables)
        surveys.append(
            {
                "name": survey.name,
                "answers": wording.answers(survey),
                "warnings": messages.by_survey.get(str(survey.name), []),
                "tables": tables,
                "has_limits": any(limits for t in tables for row in t.rows for _, limits in row),
                "closure_tables": html_tables.closure_tables(survey.tables),
                "verdicts": closure_sentences(survey.tables, _MOST_VERDICTS),
                "figures": figures,
                "methods": wording.methods(survey, analysis.settings),
            }
        )
    script = _leaflet("leaflet.js") + "\n" + _own("map.js")
    whole = analysis.tables
    season = "season" in whole and {
        "answers": season_page.season_answers(whole),
        "figures": [picture for picture in series if picture.section == "season"][-1:],
        "maps": [picture for picture in series if picture.section == "season map"][-1:],
        "tables": season_page.season_tables(whole),
        "methods": season_page.season_methods(whole),
    }
    # A season is no series of rivals: its own figures lead, and its richest period is shown first.
    names, peak = [each["name"] for each in surveys], season_page.peak_survey(whole)
    side_by_side = "surveys" in whole and {
        "count": len(analysis.surveys),
        "order": "latest"
        if whole["surveys"]["date"].count() == len(analysis.surveys)
        else "last by name",
        "change": change_page.change_in_words(whole),
        "verdicts": closure_sentences(whole, _MOST_VERDICTS),
        "strata": [picture for picture in series if picture.section == "strata"],
        "figures": [picture for picture in series if picture.section == "series"],
        "maps": [picture for picture in series if picture.section == "maps"],
        "tables": change_page.change_tables(whole) + html_tables.series_tables(whole),
    }
    return (
        _templates()
        .get_template("report.html")
        .render(
            title=analysis.title,
            surveys=surveys,
            series=side_by_side,
            warnings=messages.warnings,
            notes=messages.notes,
            ledgers=[
                {"ledger": each, "rows": ledger_rows(each), "sentences": ledger_sentences(each)}
                for each in messages.ledgers
            ],
            season=season,
            has_periods=peak is not None,
            opened=names.index(peak) if peak in names else 0,
            maps=maps[latest],
            legend=survey.spawning.legend,
            css=_leaflet("leaflet.css") + _own("report.css"),
            script=script,
            script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        )
    )


def summary_html(
    title: str,
    answers: list[wording.Answer],
    warnings: list[str],
    tables: list[html_tables.Shown],
    figures: Iterable[Picture],
    whole: bool = False,
    lead: str = "",
) -> str:
    """A fragment for Jupyter, or a `whole` page. Any `lead` is its first paragraph."""
    content = {"answers": answers, "warnings": warnings, "tables": tables, "figures": figures}
    template = _templates().get_template("summary.html")
    return template.render(content, title=title, whole=whole, lead=lead, css=_own("report.css"))
