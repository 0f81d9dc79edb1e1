"""The step of the flow that judges each closure, and compares the plans."""

from dataclasses import replace

from depm_geo import columns as col
from depm_geo.closures.judging import judged_tables
from depm_geo.closures.overlap import share_of
from depm_geo.eggs.daily_peak import youngest_eggs
from depm_geo.messages import UNMEASURED, warn
from depm_geo.pipeline.inputs import Inputs
from depm_geo.pipeline.map_steps import Sums
from depm_geo.pipeline.preparing import Prepared
from depm_geo.surfaces.spawning import SpawningMap
from depm_geo.tables import RunTables
from depm_geo.uncertainty.survey_intervals import Intervals


def judge_closures(
    survey: Prepared, spawning: SpawningMap, sums: Sums, intervals: Intervals
) -> RunTables:
    """The table of closures with their verdicts; and with several plans, the table of plans."""
    measured, aged = intervals.measured, survey.aged_eggs
    if measured.closures and aged and aged.stages:
        young = youngest_eggs(aged.stages).reindex(spawning.stations.index, fill_value=0)
        table = measured.closures.table.copy()
        table[col.YOUNG_EGGS_PCT] = share_of(young, spawning, measured.closures)
        measured = replace(measured, closures=replace(measured.closures, table=table))
    return judged_tables(measured, spawning, sums.fleet)


def warn_of_flattered_plans(inputs: Inputs) -> None:
    """A plan from `depm-geo closures` is known by the names of its closures."""
    for plan, closures in inputs.plans.items():
        if closures.layer["name"].str.fullmatch(r"Proposal \d+").any():
            warn(
                "plan_flattered",
                f"Plan {plan} seems to be from depm-geo closures. If this survey chose it, the "
                "figures here flatter it, as the search favours lucky tows. Quote the gain in "
                "proposals.html, which shows by how much.",
                closures=UNMEASURED,
            )
