"""What each answer rests on: the warnings that could move it by 5%, or overturn its verdict."""

import math
from collections import ChainMap
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from statistics import median_low

import pandas as pd

from depm_geo import columns as col
from depm_geo.glossary import is_daily
from depm_geo.messages import MATTERS, Message, Messages, counted, is_of_the_design
from depm_geo.numbers_in_words import rounded
from depm_geo.pipeline.several.series_rows import shares_of_season
from depm_geo.pipeline.survey import Summary
from depm_geo.pipeline.whole_run import Analysis

ANSWERS = "area", "eggs", "closures", "biomass", "change", "index"
AREA, EGGS, CLOSURES, BIOMASS, CHANGE, INDEX = ANSWERS
_FAR_ABOVE_USUAL = 2  # times the effect that is typical of the design


@dataclass(frozen=True)
class Caveat:
    """A warning's effect on one answer. With no `survey`, it holds for the whole run.

    What nearly every survey of a series has is one row of caveats.csv, which `sums_up` theirs.
    Each survey's own is then `usual`: it stands beside that survey's answer, but is not a row.
    It could bias the answer through the `figures`, which are none if the interval allows for it.
    It may be of one `season`, or the sum of the caveats `of_periods` of the latest.
    """

    survey: str | None
    answer: str
    kind: str
    effect: float
    text: str
    brief: str
    figures: frozenset[str]
    season: str | None = None
    usual: bool = False
    sums_up: bool = False
    of_periods: bool = False

    @property
    def size(self) -> str:
        """The effect in words, or nothing if it is not known."""
        if math.isinf(self.effect):
            return ""
        if self.answer == CLOSURES:
            return counted(round(100 * self.effect), "point")
        if self.effect >= 9:
            return f"{rounded(1 + self.effect)} times"
        return f"{self.effect:.0%}"

    @property
    def label(self) -> str:
        """Its kind and its effect, for a cell of a table."""
        size = f" ({self.size})" if self.size else ""
        return self.kind.replace("_", " ").replace("p0", "P0") + size

    def __str__(self) -> str:
        """The line that stands beside the answer."""
        usual = ", as is usual in this series" if self.usual else ""
        effect = f" (effect: {self.size})" if self.size else ""
        return f"{self.brief}{usual}{effect}."


def caveats_of(analysis: Analysis, messages: Messages) -> list[Caveat]:
    """Those of the whole run and then of each survey, with each answer's largest first."""
    rests_on = {survey.name: _rests_on(survey, analysis) for survey in analysis.surveys}
    # The leading survey may lack an answer that others have, such as a biomass.
    rests_on[None] = dict(ChainMap(rests_on[analysis.leading_survey], *rests_on.values()))
    found = _touched(messages.warnings_of(None), rests_on)
    season = shares_of_season(analysis.tables)
    for alike in messages.kinds_in_surveys():
        of_kind = _touched(alike, rests_on)
        for answer in ANSWERS:
            if own := [each for each in of_kind if each.answer == answer]:
                touched = {each.survey for each in own}
                having = [message for message in alike if message.survey in touched]
                is_usual = is_of_the_design(having, len(analysis.surveys))
                found += _over_the_surveys(own, is_usual, len(analysis.surveys), season)

    order = {name: place for place, name in enumerate([None, *(x.name for x in analysis.surveys)])}
    found = _largest_first(found)
    return sorted(found, key=lambda each: (order[each.survey], ANSWERS.index(each.answer)))


def _rests_on(survey: Summary, analysis: Analysis) -> dict[str, set[str]]:
    """For each answer that the survey has, the figures whose errors reach it."""
    tables, whole = survey.tables, analysis.tables
    # P0 x area. A P0 from the eggs makes it follow them, and a given one the area.
    daily_eggs = {"p0"}
    if len(survey.given_p0) < max(len(tables.strata) - 1, 1):
        daily_eggs.add(EGGS)
    if survey.given_p0 and vars(analysis.settings)["biomass_area"] != "survey":
        daily_eggs.add(AREA)

    found = {AREA: {AREA}, EGGS: {EGGS}}
    is_from_p0 = len(tables.daily_eggs) and not is_daily(tables.strata)
    if is_from_p0 and (tables.biomass.empty or len(whole.season)):
        found[EGGS] |= daily_eggs
    if len(tables.closures):
        found[CLOSURES] = {CLOSURES}
    if len(tables.biomass):
        found[BIOMASS] = {BIOMASS, *daily_eggs}
    elif col.BIOMASS_T in whole.season:
        found[BIOMASS] = daily_eggs if is_from_p0 else {EGGS}
    if len(whole.changes) and whole.season_periods.empty:
        found[CHANGE] = {CHANGE}
    if analysis.usual_water is not None:
        found[INDEX] = {INDEX, "standard_area"}
    return found


def _touched(
    warnings: Iterable[Message], rests_on: Mapping[str | None, dict[str, set[str]]]
) -> list[Caveat]:
    """A caveat for each answer that each warning could move far enough."""
    found = []
    for each in warnings:
        brief = each.brief or f"{each.kind.replace('_', ' ').capitalize()}: see the warning"
        for answer, figures in rests_on.get(each.survey, {}).items():
            touched = figures & each.effects.keys()
            effect = max((each.effects[name] for name in touched), default=0)
            if touched and (effect >= MATTERS or each.overturns):
                biased = frozenset(() if each.in_interval else touched)
                about = each.survey, answer, each.kind
                found.append(Caveat(*about, effect, each.text, brief, biased, each.season))
    return found


def _over_the_surveys(
    alike: list[Caveat], is_usual: bool, n_surveys: int, season: dict[str, float]
) -> list[Caveat]:
    """The caveats of one kind on one answer, as a series tells them.

    What nearly every survey has is said once, and again only where it is far larger than usual.
    A `season` has each period's share of its eggs, by which their effects add up to its own.
    """
    having = {each.survey: each for each in sorted(alike, key=lambda each: each.effect)}
    if len(having) == n_surveys and len({each.text for each in alike}) == 1:
        return [replace(alike[0], survey=None)]
    usual = median_low(each.effect for each in having.values())
    if is_usual:
        alike = [replace(x, usual=x.effect <= _FAR_ABOVE_USUAL * usual) for x in alike]

    if season:
        shares = {name: season.get(str(name), 0) for name in having}
        parts = {name: having[name].effect * share for name, share in shares.items() if share > 0}
        if min(sum(parts.values()), sum(shares.values())) < MATTERS:
            return [replace(each, usual=False) for each in alike]
        main = having[max(parts, key=lambda name: (parts[name], shares[name]))]
        text = f"Over the season, and most of all in survey {main.survey}: {main.text}"
        summed = replace(main, survey=None, effect=sum(parts.values()), text=text, of_periods=True)
        return [summed, *alike]
    if not is_usual:
        return alike
    typical = next(each for each in having.values() if each.effect == usual)
    text = f"A property of the design, of which survey {typical.survey} is typical: {typical.text}"
    return [replace(typical, survey=None, text=text, sums_up=True), *alike]


def caveats_on(
    caveats: list[Caveat], survey: str | None, season: str | None = None
) -> list[Caveat]:
    """A survey's own, and those of the whole run that are of other kinds; or those of a season."""
    caveats = [each for each in caveats if each.season in (None, season)]
    own = [each for each in caveats if each.survey == survey]
    told = {(each.answer, each.kind) for each in own}
    shared = [x for x in caveats if x.survey is None and not x.sums_up]
    found = own + [each for each in shared if (each.answer, each.kind) not in told]
    return _largest_first(found)


def _largest_first(caveats: list[Caveat]) -> list[Caveat]:
    """Those whose effect is not known come last."""
    return sorted(caveats, key=lambda each: (math.isinf(each.effect), -each.effect))


def with_main_caveats(surveys: pd.DataFrame, caveats: list[Caveat]) -> pd.DataFrame:
    """A table with a row a survey, and the largest caveat of each one's own figures."""
    main = {}
    for each in sorted(caveats, key=lambda each: 0 if math.isinf(each.effect) else each.effect):
        if each.answer not in (CHANGE, INDEX) and not each.usual:
            main[each.survey] = each.label
    return surveys.assign(**{col.MAIN_CAVEAT: surveys["survey"].map(main)})


def caveat_table(caveats: Iterable[Caveat], is_series: bool) -> pd.DataFrame:
    """The rows of caveats.csv."""
    rows = [(x.survey, x.answer, x.kind, 100 * x.effect, x.text) for x in caveats if not x.usual]
    table = pd.DataFrame(rows, columns=[col.SURVEY, col.ANSWER, col.KIND, col.EFFECT_PCT, col.TEXT])
    table[col.EFFECT_PCT] = table[col.EFFECT_PCT].astype(float).replace(math.inf, math.nan)
    return table if is_series else table.drop(columns=col.SURVEY)
