"""Whether each row of the index is fit for an assessment, by its caveats."""

from dataclasses import replace

import pandas as pd

from depm_geo import columns as col
from depm_geo.index.raising import DOUBTFUL, YES
from depm_geo.pipeline.several.series_rows import shares_of_season
from depm_geo.report.caveats import AREA, BIOMASS, EGGS, INDEX, Caveat, caveats_on
from depm_geo.tables import RunTables

_DOUBTFUL_EFFECT = 0.2
_OF_PRODUCTION = ({EGGS, BIOMASS, INDEX}, {"eggs", "area", "p0", "index"})
# For each quantity, the answers whose caveats may touch it, and the figures through which they do.
_RESTS_ON = {
    col.EGGS: ({EGGS, INDEX}, {"eggs", "index"}),
    col.DAILY_EGGS: _OF_PRODUCTION,
    col.ANNUAL_EGGS: _OF_PRODUCTION,
    col.STANDARD_AREA_KM2: ({AREA, INDEX}, {"area", "standard_area", "index"}),
    col.BIOMASS_T: ({BIOMASS, INDEX}, {"eggs", "area", "p0", "biomass", "index"}),
}


def with_use(tables: RunTables, caveats: list[Caveat]) -> RunTables:
    """A row is doubtful if a caveat could move it by a fifth, or by an unknown amount.

    What nearly every survey has does not count, as it leaves the years comparable. Nor does what
    the interval allows for, as an assessment weights each year by its CV.
    """
    if tables.index.empty:
        return tables
    index = tables.index.copy()
    has_doubt = pd.Series(doubts_of(index, tables, caveats), index.index).map(bool)
    index.loc[(index[col.USE] == YES) & has_doubt, col.USE] = DOUBTFUL
    return replace(tables, index=index)


def doubts_of(rows: pd.DataFrame, tables: RunTables, caveats: list[Caveat]) -> list[list[Caveat]]:
    """For each of some rows of the index, the caveats that make it doubtful; the largest first."""
    gather = _of_season if len(tables.season_periods) else _of_survey
    by_name = {name: gather(name, tables, caveats) for name in rows[col.SURVEY].unique()}
    found = []
    for name, quantity in zip(rows[col.SURVEY], rows[col.QUANTITY], strict=True):
        answers, figures = _RESTS_ON[quantity]
        large = [each for each in by_name[name] if each.effect >= _DOUBTFUL_EFFECT]
        found.append([x for x in large if x.answer in answers and x.figures & figures])
    return found


def _of_survey(name: str, tables: RunTables, caveats: list[Caveat]) -> list[Caveat]:
    return [each for each in caveats_on(caveats, name) if not each.usual]


def _of_season(name: str, tables: RunTables, caveats: list[Caveat]) -> list[Caveat]:
    """Its own and the whole run's; and its periods', weighted by their eggs."""
    whole = [each for each in caveats_on(caveats, None, name) if not each.of_periods]
    shares, sums = shares_of_season(tables, name), dict[tuple[str, str], Caveat]()
    for each in caveats:
        if each.survey in shares and not each.usual:
            key, part = (each.answer, each.kind), min(each.effect, 1) * shares[str(each.survey)]
            sums[key] = replace(each, effect=part + (sums[key].effect if key in sums else 0))
    return whole + list(sums.values())
