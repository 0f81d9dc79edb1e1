"""The sections of report.html: what is in each, and in what order."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from depm_geo.closures.in_words import closure_sentences
from depm_geo.figures.catalogue import Picture
from depm_geo.pipeline.survey import Survey
from depm_geo.pipeline.whole_run import Analysis
from depm_geo.report import index_parts, plan_parts, series_tables, survey_tables, wording
from depm_geo.report.caveats import Caveat

_MOST_VERDICTS = 12
Pictures = defaultdict[str, list[Picture]]


class Block(NamedTuple):
    """The `kind` names the macro of the template that shows the `content`."""

    kind: str
    content: Any


class Section(NamedTuple):
    title: str
    blocks: list[Block]


def sections_of(parts: dict[str, Sequence[tuple[str, Any]]]) -> list[Section]:
    """Those of the titles that have anything to show."""
    filled = {title: [Block(*each) for each in part if each[1]] for title, part in parts.items()}
    return [Section(title, blocks) for title, blocks in filled.items() if blocks]


def by_section(pictures: Iterable[Picture]) -> Pictures:
    found: Pictures = defaultdict(list)
    for picture in pictures:
        found[picture.section].append(picture)
    return found


def survey_sections(survey: Survey, figures: Pictures, analysis: Analysis) -> list[Section]:
    """The figures to quote for one survey, and how they were found."""
    tables = survey.tables
    return sections_of(
        {
            "Spawning area and eggs": [
                ("tables", survey_tables.areas(tables)),
                ("figures", figures["maps"]),
            ],
            "Closures": [
                ("verdicts", closure_sentences(tables, _MOST_VERDICTS)),
                ("tables", survey_tables.closures(tables)),
                ("large_figures", figures["fishing"]),
            ],
            "Egg production and biomass": [
                ("tables", survey_tables.biomass(tables)),
                ("figures", figures["biology"]),
                ("large_figures", figures["ages"]),
                ("figures", figures["samples"]),
            ],
            "The underway pump": [
                ("tables", survey_tables.underway(tables)),
                ("figures", figures["underway"]),
            ],
            "Methods": [("paragraphs", wording.methods(survey, analysis.settings))],
        }
    )


def survey_appendix(survey: Survey, figures: Pictures) -> list[Section]:
    return sections_of(
        {
            "Appendix: other estimators": [("tables", survey_tables.others(survey.tables))],
            "Appendix: the adults": [("tables", survey_tables.adult_samples(survey.tables))],
            "Appendix: how far to trust the map": [("figures", figures["checks"])],
        }
    )


def plan_sections(analysis: Analysis) -> list[Section]:
    """None without several plans, or any fishing."""
    title = "The plans" if len(analysis.tables.plan_summary) > 1 else "The cost of the closures"
    return sections_of({title: [("tables", plan_parts.plan_tables(analysis.tables))]})


def season_sections(analysis: Analysis, figures: Pictures) -> list[Section]:
    """None if the run has no season. The figures are of the latest."""
    parts = [
        ("figures", figures["season map"][-1:] + figures["season"][-1:]),
        ("tables", series_tables.season(analysis.tables)),
        ("paragraphs", wording.season_methods(analysis.tables)),
    ]
    return sections_of({"The season": parts})


def index_sections(analysis: Analysis, figures: Pictures, caveats: list[Caveat]) -> list[Section]:
    """None for a single survey or a single season."""
    if not figures["index"]:
        return []
    tables = analysis.tables
    parts = [
        ("large_figures", figures["index"]),
        ("tables", index_parts.index_tables(tables, caveats, leading=True)),
        ("paragraphs", index_parts.index_methods(tables, analysis.usual_water is not None)),
    ]
    return sections_of({"The index": parts})


def series_sections(analysis: Analysis, figures: Pictures, caveats: list[Caveat]) -> list[Section]:
    tables = analysis.tables
    return sections_of(
        {
            "The maps side by side": [
                ("large_figures", figures["small maps"]),
                ("figures", figures["usual"] + figures["maps"]),
            ],
            "Production and adults over the surveys": [
                ("tables", series_tables.terms(tables)),
                ("figures", figures["terms"]),
            ],
            "Area as an indicator of the stock": [
                ("paragraphs", index_parts.indicator_sentences(tables)),
                ("figures", figures["indicator"]),
                ("tables", index_parts.indicator_tables(tables)),
            ],
            "The surveys side by side": [
                ("tables", series_tables.totals(tables, caveats)),
                ("figures", figures["series"]),
                ("large_figures", figures["strata"]),
                ("tables", series_tables.changes(tables)),
            ],
            f"Closures over the {'season' if len(tables.season_closures) else 'surveys'}": [
                ("verdicts", closure_sentences(tables, _MOST_VERDICTS)),
                ("tables", series_tables.closures(tables)),
            ],
        }
    )


def series_appendix(analysis: Analysis, figures: Pictures, caveats: list[Caveat]) -> list[Section]:
    tables = analysis.tables
    other_indices = index_parts.index_tables(tables, caveats, False) if figures["index"] else []
    return sections_of(
        {
            "Appendix: the other quantities of the index": [
                ("figures", figures["other indices"]),
                ("tables", other_indices),
            ],
            "Appendix: other measures of the surveys": [("tables", series_tables.others(tables))],
        }
    )
