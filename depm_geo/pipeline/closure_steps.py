"""The step of the flow that judges each closure, and compares the plans."""

from depm_geo.arrays import Tables
from depm_geo.closures.overlap import share_of
from depm_geo.closures.plans import plans_table
from depm_geo.closures.verdicts import with_verdicts
from depm_geo.eggs.daily_peak import youngest_eggs
from depm_geo.messages import UNMEASURED, warn
from depm_geo.pipeline.inputs import Inputs
from depm_geo.pipeline.map_steps import Sums
from depm_geo.pipeline.preparing import Prepared
from depm_geo.surfaces.spawning import SpawningMap
from depm_geo.uncertainty.survey_intervals import Intervals


def judge_closures(
    survey: Prepared, spawning: SpawningMap, sums: Sums, intervals: Intervals
) -> Tables:
    """The table of closures with their verdicts; and with several plans, the table of plans."""
    if "closures" not in intervals.tables:
        return {}
    closures, aged = intervals.tables["closures"], survey.aged_eggs
    if aged and aged.stages:
        young = youngest_eggs(aged.stages).reindex(spawning.stations.index, fill_value=0)
        young_pct = share_of(young, spawning, sums.measured["closures"])
        closures = closures.assign(young_eggs_pct=young_pct)
    survey_km2 = intervals.tables["strata"]["survey_area_km2"].iloc[-1]
    closures = with_verdicts(closures, survey_km2)
    if "plan" not in closures:
        return {"closures": closures}
    return {"closures": closures, "plans": plans_table(closures, survey_km2, intervals.drawn)}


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
