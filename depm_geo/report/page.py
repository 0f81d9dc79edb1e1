"""report.html, one file that needs no network; and the shorter summary that Jupyter shows."""

import base64
import hashlib
import re
from collections.abc import Iterable, Sequence
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader

from depm_geo._version import __version__
from depm_geo.constants import TOTAL
from depm_geo.figures.catalogue import Picture
from depm_geo.messages import Messages
from depm_geo.pipeline.check.check_text import answer_rows, ledger_rows, ledger_sentences
from depm_geo.pipeline.survey import Summary
from depm_geo.pipeline.whole_run import Analysis
from depm_geo.report import wording
from depm_geo.report.answers import Answer, survey_answers, with_caveats
from depm_geo.report.caveats import Caveat
from depm_geo.report.explained_terms import PageSoFar
from depm_geo.report.html_tables import Shown
from depm_geo.report.run_opening import opening_of, scope_of
from depm_geo.report.sections import (
    Block,
    Pictures,
    Section,
    by_section,
    index_sections,
    plan_sections,
    season_sections,
    sections_of,
    series_appendix,
    series_sections,
    survey_appendix,
    survey_sections,
)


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
    caveats: list[Caveat],
    pictures: list[list[Picture]],
    series: list[Picture],
    maps: list[dict[str, Any]],
) -> str:
    """`pictures` and `maps` have an entry for each survey. Only those with a map are shown."""
    opening, shown = opening_of(analysis, caveats), _order_shown(analysis, maps)
    surveys = [analysis.surveys[place] for place in shown]
    figures = [by_section(pictures[place]) for place in shown]
    first, of_all = surveys[0].whole.get(), by_section(series)
    viewer = {"legend": first.spawning.legend, "has_strata": len(first.tables.strata) > 1}

    sections = sections_of({"Warnings": [("warnings", messages.warnings)]})
    sections += season_sections(analysis, of_all)
    index = index_sections(analysis, of_all, caveats)
    sections = sections + index if analysis.usual_water is None else index + sections
    plans, has_choice = plan_sections(analysis), len(analysis.tables.plan_summary) > 1
    if has_choice:
        sections = plans + sections
    if opening.is_series:
        viewer["surveys"] = [survey.name for survey in surveys]
        sections += series_sections(analysis, of_all, caveats)
        sections += sections_of({"Maps": [("viewer", viewer)]})
        sections += _each_survey(analysis, surveys, figures, messages, caveats)
        appendix = series_appendix(analysis, of_all, caveats)
    else:
        sections += sections_of({"Map": [("viewer", viewer | {"paper": figures[0]["map"][0]})]})
        sections += survey_sections(first, figures[0], analysis)
        appendix = survey_appendix(first, figures[0])
    if not has_choice:
        sections += plans
    sections += [Section("References", [Block("references", None)]), *appendix]
    ledgers = [
        {
            "ledger": each,
            "answers": answer_rows(each),
            "rows": ledger_rows(each),
            "sentences": ledger_sentences(each),
        }
        for each in messages.reading.ledgers
    ]
    sections += sections_of(
        {"Appendix: the input": [("ledgers", ledgers), ("notes", messages.notes)]}
    )

    script = _leaflet("leaflet.js") + "\n" + _own("map.js")
    template = _templates().get_template("report.html")
    return template.render(
        page=PageSoFar(),
        opening=opening,
        how_sure=wording.how_sure(opening.answers, messages.warnings),
        sections=sections,
        maps=[maps[place] for place in shown],
        css=_leaflet("leaflet.css") + _own("report.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _order_shown(analysis: Analysis, maps: list[dict[str, Any]]) -> list[int]:
    """The places of the mapped surveys, the latest first; but a season opens on its peak."""
    leading = analysis.leading_survey
    latest_first = [place for place, data in enumerate(maps) if data][::-1]
    return sorted(latest_first, key=lambda place: analysis.surveys[place].name != leading)


def _each_survey(
    analysis: Analysis,
    surveys: list[Summary],
    figures: list[Pictures],
    messages: Messages,
    caveats: list[Caveat],
) -> list[Section]:
    """A section in which each survey of a series unfolds."""
    folded = []
    for summary, own in zip(surveys, figures, strict=True):
        survey, warnings = summary.whole.get(), messages.warnings_of(summary.name)
        sections = sections_of({"Warnings": [("warnings", [each.text for each in warnings])]})
        sections += sections_of({"Map": [("figures", own["map"])]})
        sections += survey_sections(survey, own, analysis) + survey_appendix(survey, own)
        own_caveats = [each for each in caveats if each.survey == summary.name]
        answers = with_caveats(survey_answers(summary, analysis.levels[0]), own_caveats)
        scope = scope_of([summary])
        folded.append(
            {"name": survey.name, "scope": scope, "answers": answers, "sections": sections}
        )
    remarks = []
    if len(surveys) < len(analysis.surveys):
        remarks.append(
            f"Only the last {len(surveys)} are shown here. The maps, figures and tables of all "
            f"{len(analysis.surveys):,} are in the folder, and their warnings in run.json."
        )
    return sections_of({"Each survey": [("paragraphs", remarks), ("surveys", folded)]})


def summary_html(
    title: str,
    answers: list[Answer],
    warnings: list[str],
    tables: list[Shown],
    figures: Iterable[Picture],
    whole: bool = False,
    lead: str = "",
    first_tables: Sequence[Shown] = (),
    failure: str = "",
) -> str:
    """A fragment for Jupyter, or a `whole` page. Any `lead` is its first paragraph.

    With one, only the `first_tables` come before the figures.
    """
    content = {"answers": answers, "warnings": warnings, "tables": tables, "figures": figures}
    content |= {"failure": failure, "first_tables": first_tables}
    template = _templates().get_template("summary.html")
    return template.render(
        content, page=PageSoFar(), title=title, whole=whole, lead=lead, css=_own("report.css")
    )
