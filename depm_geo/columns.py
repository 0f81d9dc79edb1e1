"""Every output column, declared once. Code refers to a column by its constant here.

The workbook, the report, the terminal and the GIS layers take their labels from these declarations,
through `glossary`.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Column:
    """What an output column is.

    Attributes:
        label: its name in plain words, to which the `unit` is added in headings.
        sentence: what it holds.
        gis: its name in a shapefile, which has at most 10 characters. Released names never change.
        limits: the names of the columns with its 95% limits, if it has any.
        of_eggs: it is an amount of eggs, and so is per day if the tows' densities are.
        kriged_twin_of: the balanced column beside which it is to be labelled as kriged.
    """

    label: str
    unit: str
    sentence: str
    gis: str = ""
    limits: tuple[str, str] | None = None
    of_eggs: bool = False
    kriged_twin_of: str = ""


DECLARED: dict[str, Column] = {}


def limit_names(name: str) -> tuple[str, str]:
    """The names of a column's 95% limits: `_lo` and `_hi` before its unit, unless declared.

    >>> limit_names("spawning_area_km2"), limit_names("eggs")
    (('spawning_area_lo_km2', 'spawning_area_hi_km2'), ('eggs_lo', 'eggs_hi'))
    """
    if name in DECLARED and (declared := DECLARED[name].limits):
        return declared
    stem, _, unit = name.rpartition("_")
    if unit in ("km2", "pct", "t"):
        return f"{stem}_lo_{unit}", f"{stem}_hi_{unit}"
    return f"{name}_lo", f"{name}_hi"


def low(name: str) -> str:
    return limit_names(name)[0]


def high(name: str) -> str:
    return limit_names(name)[1]


def with_limit_names(names: Iterable[str]) -> list[str]:
    """Each name, followed by those of its limits."""
    return [each for name in names for each in (name, *limit_names(name))]


def cv_of(name: str) -> str:
    """The name of the column with a term's coefficient of variation.

    >>> cv_of("spawning_area_km2"), cv_of("sex_ratio")
    ('spawning_area_cv_pct', 'sex_ratio_cv_pct')
    """
    return re.sub("_(km2|g|t|per_day)$", "", name) + "_cv_pct"


def _column(
    name: str,
    label: str,
    unit: str,
    sentence: str,
    *,
    limits: bool | tuple[str, str] = False,
    error: str = "",
    gis: str | tuple[str, str, str] = "",
    of_eggs: bool = False,
    kriged_twin_of: str = "",
) -> str:
    """Declare a column, with those of any `limits` and standard `error`, and return its name.

    If it has limits, `gis` may give its own short name and then theirs.
    """
    own_gis, *gis_of_limits = (gis, "", "") if isinstance(gis, str) else gis
    column = Column(label, unit, sentence, own_gis, None, of_eggs, kriged_twin_of)
    names = limit_names(name) if limits is True else limits or None
    DECLARED[name] = replace(column, limits=names)

    def declare_part(part: str, ending: str, in_full: str, short: str = "") -> None:
        text = f"{sentence} This is its {in_full}."
        DECLARED.setdefault(
            part, replace(column, label=f"{label}, {ending}", sentence=text, gis=short)
        )

    if names:
        declare_part(names[0], "95% low", "lower 95% limit", gis_of_limits[0])
        declare_part(names[1], "95% high", "upper 95% limit", gis_of_limits[1])
    if error:
        declare_part(error, "SE", "standard error")
    return name


def _variant(prefix: str, name: str, label: str, addition: str) -> str:
    """Declare a column like another, with a prefix to its name and an addition to its sentence."""
    like = DECLARED[name]
    twin = like.kriged_twin_of and prefix + like.kriged_twin_of
    text = f"{like.sentence} {addition}"
    return _column(prefix + name, label, like.unit, text, of_eggs=like.of_eggs, kriged_twin_of=twin)


def _over_surveys(statistic: str, name: str) -> str:
    word = {"mean": "mean", "min": "least", "max": "greatest"}[statistic]
    label = f"{word} {DECLARED[name].label}".capitalize()
    return _variant(f"{statistic}_", name, label, f"This is its {word} over the surveys.")


def _by_nets_alone(name: str) -> str:
    label = f"{DECLARED[name].label}, nets alone"
    return _variant("nets_alone_", name, label, "As the nets would give it with no pump.")


def _of_survey_before(name: str) -> str:
    return _variant("previous_", name, f"{DECLARED[name].label}, before", "For the survey before.")


def _share_of_variance(parameter: str, label: str) -> str:
    sentence = "This parameter's share of the variance of the biomass."
    return _column(f"{parameter}_variance_pct", f"{label} variance", "%", sentence)


def _with_cv(*names: str) -> None:
    for name in names:
        label = DECLARED[name].label
        _column(cv_of(name), f"{label}, CV", "%", "Its standard error, as a share of it.")


_KRIGED = "By the kriged surface, as published. It flattens hot spots, so quote the balanced one."
_BY_RANDOM = "The share of the eggs over the share of the water. Water chosen at random gives 1."

# fmt: off
# What a row is of
SURVEY = _column("survey", "Survey", "", "The cruise, year or period.")
SEASON = _column("season", "Season", "", "The spawning season.")
STRATUM = _column("stratum", "Stratum", "", "A part of the survey. TOTAL is the whole survey.")
ZONE = _column("zone", "Zone", "",
    "A part of the survey, in its second division. TOTAL is the whole survey.")
CLOSURE = _column("closure", "Closure", "",
    "An area closed to fishing. TOTAL is all of them, with overlaps counted once.")
PLAN = _column("plan", "Plan", "", "A set of closures, named after its file.")
STATION = _column("station", "Station", "", "The name of the tow's station.")
DATE = _column("date", "Date", "", "The date of the tow; for a survey, that of its middle tow.")
EGGS_PER = _column("eggs_per", "The eggs are per", "",
    "Says that the eggs in this row are those spawned in a day.")

# Caveats
ANSWER = _column("answer", "Answer", "", "Which of area, eggs, closures, biomass, change or index.")
KIND = _column("kind", "Kind", "", "A name for the matter, which stays if the text is reworded.")
EFFECT_PCT = _column("effect_pct", "Effect", "%",
    "How far it could move the answer; in points for a share. It is empty if it is not known.")
TEXT = _column("text", "Text", "", "What was found, and the remedy.")
MAIN_CAVEAT = _column("main_caveat", "Largest caveat", "", "The kind and effect of the largest.")

# Areas and eggs
N_STATIONS = _column("n_stations", "Tows", "",
    "The tows that were sampled. Repeat tows count each.")
N_POSITIVE = _column("n_positive", "Tows with eggs", "", "The tows that caught eggs.")
N_TOWS = _column("n_tows", "Tows", "", "The tows that count in this row.")
AREA_KM2 = _column("area_km2", "Area", "km²", "The area of the whole shape.")
SURVEY_AREA_KM2 = _column("survey_area_km2", "Survey area", "km²",
    "The water that was surveyed.", gis="surv_km2")
SURVEYED_AREA_KM2 = _column("surveyed_area_km2", "Surveyed area", "km²",
    "The part of the closure that is surveyed water.", gis="srvyd_km2")
SPAWNING_AREA_KM2 = _column("spawning_area_km2", "Spawning area", "km²",
    "The water where the kriged egg density is above the threshold.",
    limits=True, gis=("spawn_km2", "spawn_lo", "spawn_hi"))
SPAWNING_AREA_PCT = _column("spawning_area_pct", "Spawning area, as a share", "%",
    "For a stratum, the part of its water that is spawning area. For a closure, its part of all "
    "the spawning area.", limits=True, gis=("spawn_pct", "sp_pct_lo", "sp_pct_hi"))
VORONOI_AREA_KM2 = _column("voronoi_area_km2", "Voronoi area", "km²",
    "The water that is nearest to a tow with eggs.",
    limits=True, gis=("voro_km2", "voro_lo", "voro_hi"))
INDICATOR_AREA_KM2 = _column("indicator_area_km2", "Indicator area", "km²",
    "The water where a tow is more likely than not to exceed the threshold.",
    limits=True, gis=("indic_km2", "indic_lo", "indic_hi"))
STANDARD_AREA_KM2 = _column("standard_area_km2", "Standard area", "km²",
    "The water in which a tow of one standard size would catch an egg. It is the area to "
    "compare between surveys.", limits=True, gis=("stand_km2", "stand_lo", "stand_hi"))
STANDARD_TOW_M2 = _column("standard_tow_m2", "Standard tow", "m²",
    "The sea surface that the standard tow samples.", gis="stand_m2")
BALANCED_TOTAL_EGGS = _column("balanced_total_eggs", "Number of eggs", "",
    "The eggs to quote. The water nearest to each tow holds its eggs.",
    limits=True, gis=("b_eggs", "b_eggs_lo", "b_eggs_hi"), of_eggs=True)
TOTAL_EGGS = _column("total_eggs", "Number of eggs", "",
    f"The eggs. {_KRIGED}",
    limits=True, gis=("total_eggs", "eggs_lo", "eggs_hi"), of_eggs=True,
    kriged_twin_of=BALANCED_TOTAL_EGGS)

# Closures
BALANCED_EGGS = _column("balanced_eggs", "Eggs", "",
    "The eggs inside the closure, to quote.",
    limits=True, gis=("b_eggs", "b_eggs_lo", "b_eggs_hi"), of_eggs=True)
BALANCED_EGGS_PCT = _column("balanced_eggs_pct", "Share of eggs", "%",
    "The closure's share of all the eggs, to quote.",
    limits=True, gis=("b_eggs_pct", "b_pct_lo", "b_pct_hi"))
BALANCED_PROTECTION_RATIO = _column("balanced_protection_ratio", "Protection ratio", "",
    _BY_RANDOM, limits=True, gis=("b_prot", "b_prot_lo", "b_prot_hi"))
EGGS = _column("eggs", "Eggs", "",
    f"The eggs inside the closure. {_KRIGED}",
    limits=True, of_eggs=True, kriged_twin_of=BALANCED_EGGS)
EGGS_PCT = _column("eggs_pct", "Share of eggs", "%",
    f"The closure's share of all the eggs. {_KRIGED}",
    limits=True, gis=("eggs_pct", "egg_pct_lo", "egg_pct_hi"), kriged_twin_of=BALANCED_EGGS_PCT)
PROTECTION_RATIO = _column("protection_ratio", "Protection ratio", "",
    f"{_BY_RANDOM} {_KRIGED}",
    limits=True, gis=("prot_ratio", "prot_lo", "prot_hi"), kriged_twin_of=BALANCED_PROTECTION_RATIO)
RANK_PCT = _column("rank_pct", "Random places beaten", "%",
    "The share of 1,000 random places where the same shape would hold fewer eggs.")
YOUNG_EGGS_PCT = _column("young_eggs_pct", "Share of the youngest eggs", "%",
    "The closure's share of the youngest eggs, which have drifted least.", gis="young_pct")
VERDICT = _column("verdict", "Verdict", "",
    "Whether it does better than water chosen at random, by the whole 95% interval.")
EGGS_VERDICT = _column("eggs_verdict", "Verdict by eggs alone", "",
    "The verdict if the fishing is left out of account.", gis="eggs_verd")
FISHING_PCT = _column("fishing_pct", "Share of fishing", "%",
    "The share of the fishing in the surveyed water that it displaces.", gis="fish_pct")
PRESSURE_REMOVED_PCT = _column("pressure_removed_pct", "Change in pressure if the boats stop", "%",
    "The change in effort times egg density, if its boats stop fishing.",
    limits=True, gis=("remov_pct", "remov_lo", "remov_hi"))
PRESSURE_SPREAD_PCT = _column("pressure_spread_pct", "Change in pressure if the boats move", "%",
    "The change in effort times egg density, if its boats fish elsewhere.",
    limits=True, gis=("sprd_pct", "sprd_lo", "sprd_hi"))
CLOSED_AREA_PCT = _column("closed_area_pct", "Share of the water", "%",
    "The share of the surveyed water that is closed.")
MOST_CLOSED_PCT = _column("most_closed_pct", "Most water closed at once", "%",
    "The share of the surveyed water that is closed on the day of the season when most is.")
CLOSED_DAYS_PCT = _column("closed_days_pct", "Closed during the survey", "%",
    "The share of the survey's days on which it was closed. Under a half, its eggs do not count.",
    gis="closed_pct")
EGGS_IF_CLOSED_PCT = _column("eggs_if_closed_pct", "Share of eggs, if closed", "%",
    "The share of the survey's eggs in its water, whatever its dates.", gis="if_closed")
FISHING_THEN_PCT = _column("fishing_then_pct", "Share of fishing at the time", "%",
    "The share of the fishing in the survey's months that it displaces. Pressure rests on it.",
    gis="fish_then")
UNSURVEYED_PCT = _column("unsurveyed_pct", "Closed sea not surveyed", "%",
    "The share of the closed sea that was not surveyed, and whose eggs are unknown.",
    gis="unsurveyed")
PROTECTED_EGGS_PCT = _column("protected_eggs_pct", "Eggs protected", "%",
    "The share of the eggs that are in the plan's closures while those are closed. It is of the "
    "season if there is one, and is a mean if there are several seasons or surveys.", limits=True)
MIN_PROTECTED_PCT = _over_surveys("min", PROTECTED_EGGS_PCT)
MAX_PROTECTED_PCT = _over_surveys("max", PROTECTED_EGGS_PCT)
BEHIND_BEST_PCT = _column("difference_from_best_pct", "Less the best plan's", "%",
    "Its share of the eggs less that of the plan with most, in percentage points.", limits=True)
STANDING = _column("standing", "Against the best", "",
    "Whether it surely protects fewer eggs than the plan that protects most.")
DAYS_A_YEAR = _column("days_a_year", "Days closed a year", "",
    "The days of the year on which any of its closures is closed.")
DISPLACED_A_YEAR = _column("displaced_a_year", "Fishing displaced a year", "",
    "The fishing in the closures while they are closed, in a mean year. It is in the unit of its "
    "file, and takes in water that was not surveyed.")
MIN_DISPLACED = _column("min_displaced", "In its least year", "",
    "The fishing that it displaces in the year when that is least.")
MAX_DISPLACED = _column("max_displaced", "In its greatest year", "",
    "The fishing that it displaces in the year when that is greatest.")
FISHING_UNIT = _column("fishing_unit", "Unit of the fishing", "", "The header of its column.")
GROUP = _column("group", "Group", "", "The country, fleet or gear, from --fishing-by.")
RECTANGLE = _column("rectangle", "Rectangle", "", "The code of an ICES statistical rectangle.")
BLOCK = _column("block", "Block", "", "The name of a block; on a grid, its south-west corner.")
N_CLOSURES = _column("n_closures", "Closures", "", "The closures in the plan.")
EGGS_DIFFERENCE_PCT = _column("eggs_difference_pct", "Share of eggs, less the first plan's", "%",
    "Its share of the eggs less the first plan's, in percentage points.", limits=True)
EGGS_AGAINST_FIRST = _column("eggs_against_first", "Eggs against the first plan", "",
    "Whether it surely holds more eggs than the first plan, or fewer.")
PRESSURE_DIFFERENCE_PCT = _column("pressure_difference_pct", "Pressure, less the first's", "%",
    "Its change in pressure less the first plan's. Below 0 is better.", limits=True)
PRESSURE_AGAINST_FIRST = _column("pressure_against_first", "Pressure against the first plan", "",
    "Whether the pressure is surely lower than under the first plan, or surely higher.")
N_SURVEYS = _column("n_surveys", "Surveys", "",
    "The surveys that found eggs and covered the closure.")
N_BETTER_THAN_RANDOM = _column("n_better_than_random", "Surveys with a ratio above 1", "",
    "The surveys in which its balanced protection ratio was above 1.")
N_SURELY_BETTER = _column("n_surely_better", "Surveys with its interval above 1", "",
    "The surveys in which the whole interval of that ratio was above 1.")
N_VERDICT_BETTER = _column("n_verdict_better", "Verdicts of surely better", "",
    "The surveys with the verdict surely better.")
N_VERDICT_UNSURE = _column("n_verdict_unsure", "Verdicts of cannot be told", "",
    "The surveys with the verdict cannot be told.")
N_VERDICT_WORSE = _column("n_verdict_worse", "Verdicts of surely worse", "",
    "The surveys with the verdict surely worse.")
MEAN_BALANCED_EGGS_PCT = _over_surveys("mean", BALANCED_EGGS_PCT)
MIN_BALANCED_EGGS_PCT = _over_surveys("min", BALANCED_EGGS_PCT)
MAX_BALANCED_EGGS_PCT = _over_surveys("max", BALANCED_EGGS_PCT)
MEAN_BALANCED_PROTECTION_RATIO = _over_surveys("mean", BALANCED_PROTECTION_RATIO)
MEAN_EGGS_PCT = _over_surveys("mean", EGGS_PCT)
MIN_EGGS_PCT = _over_surveys("min", EGGS_PCT)
MAX_EGGS_PCT = _over_surveys("max", EGGS_PCT)
MEAN_PROTECTION_RATIO = _over_surveys("mean", PROTECTION_RATIO)
MEAN_RANK_PCT = _over_surveys("mean", RANK_PCT)
MIN_RANK_PCT = _over_surveys("min", RANK_PCT)
STATUS = _column("status", "Status", "", "Whether it is kept from today's closures, or proposed.")
RADIUS_KM = _column("radius_km", "Radius", "km", "The radius of a round closure.")
BALANCED_ADDED_EGGS_PCT = _column("balanced_added_eggs_pct", "Share of eggs added", "%",
    "The share of the eggs that it adds to the rows above.", gis="b_added")
ADDED_EGGS_PCT = _column("added_eggs_pct", "Share of eggs added", "%",
    f"The share of the eggs that it adds to the rows above. {_KRIGED}",
    gis="added_pct", kriged_twin_of=BALANCED_ADDED_EGGS_PCT)
CLOSED_AREA_KM2 = _column("closed_area_km2", "Closed area", "km²",
    "The surveyed water that is closed.")
TODAY_EGGS_PCT = _column("today_eggs_pct", "Share of eggs, today", "%",
    "The share of the eggs in today's closures.")
PROPOSED_EGGS_PCT = _column("proposed_eggs_pct", "Share of eggs, with the plan", "%",
    "The share of the eggs in the proposed plan.", limits=True)
GAIN_PCT = _column("gain_pct", "Gain", "%",
    "The plan's share of the eggs less today's, in percentage points.", limits=True)
RANDOM_EGGS_PCT = _column("random_eggs_pct", "Share of eggs, at random", "%",
    "What as much water would hold, if it were chosen at random and closed for as long.")
TODAY_FISHING_PCT = _column("today_fishing_pct", "Fishing displaced, today", "%",
    "The share of the fishing that today's closures displace.")
PROPOSED_FISHING_PCT = _column("proposed_fishing_pct", "Fishing displaced, with the plan", "%",
    "The share of the fishing that the proposed plan displaces.")
MONTHS = _column("months", "Months", "", "The months in which it is closed. Empty is all year.")
N_BLOCKS = _column("n_blocks", "Blocks", "", "The blocks that are proposed.")
N_CANDIDATES = _column("n_candidates", "Blocks to choose from", "",
    "The blocks that have surveyed water, and are not excluded.")
N_PATCHES = _column("n_patches", "Separate areas", "",
    "The groups of proposed blocks that do not adjoin each other.")
GAP_PCT = _column("gap_pct", "Solver's gap", "%",
    "No plan of these blocks is better on the map by more than this share.")
RAN_OUT_OF_TIME = _column("ran_out_of_time", "Stopped early", "",
    "Whether the search stopped at --time-limit.")
CHOSEN_PCT = _column("chosen_pct", "How often chosen", "%",
    "The share of the surveys or seasons, or else of drawn egg fields, whose own best plan has it.")
WEST = _column("west", "West", "°", "The longitude of its western side.")
EAST = _column("east", "East", "°", "The longitude of its eastern side.")
SOUTH = _column("south", "South", "°", "The latitude of its southern side.")
NORTH = _column("north", "North", "°", "The latitude of its northern side.")
CORNER = _column("corner", "Corner", "", "The number of the corner, clockwise from the north-west.")
WIDTH_KM = _column("width_km", "Width", "km", "The size of a box from west to east.")
HEIGHT_KM = _column("height_km", "Height", "km", "The size of a box from south to north.")

# Egg production
MODEL = _column("model", "Model", "", "The estimator or the curve that was fitted.")
P0 = _column("p0", "P0", "eggs/m²/day",
    "Daily egg production: the eggs spawned in a day on each m² of the spawning area.",
    limits=True, error="p0_se")
P0_JACKKNIFE = _column("p0_jackknife", "P0 by jackknife", "eggs/m²/day",
    "P0, with limits from leaving out each tow in turn.", limits=True)
Z_PER_DAY = _column("z_per_day", "Mortality Z", "per day",
    "Egg mortality. At 0.5 a day, 39% of the eggs die each day.", limits=("z_lo", "z_hi"))
Z_PRIOR_PCT = _column("z_prior_pct", "Z from the prior", "%",
    "How much of Z comes from the range assumed beforehand, and not from the eggs.")
LOO_RMSE = _column("loo_rmse", "Left-out RMSE", "eggs/m²",
    "The typical error when a tow is left out and predicted from the others.")
FLAG = _column("flag", "Doubts", "", "Any doubt about the fit.")
EXPOSURE_P0 = _column("exposure_p0", "P0 by the exposure estimator", "eggs/m²/day",
    "P0 by the exposure estimator, which fits Z. It is a check on the chosen one.", limits=True)
EXPOSURE_Z_PER_DAY = _column("exposure_z_per_day", "Z by the exposure estimator", "per day",
    "Z as the exposure estimator fits it.")
DAILY_EGGS = _column("daily_eggs", "Eggs a day", "",
    "The eggs spawned in a day: P0 times the area.", limits=True)
WEIGHT_PCT = _column("weight_pct", "Weight in P0", "%",
    "The tow's weight in its stratum's P0. It is 0 outside the spawning area.")
YOUNG_DENSITY = _column("young_density", "Young eggs", "eggs/m²",
    "The eggs in the first third of the time to hatching.")
MIDDLE_DENSITY = _column("middle_density", "Middle eggs", "eggs/m²",
    "The eggs in the second third of the time to hatching.")
OLD_DENSITY = _column("old_density", "Old eggs", "eggs/m²",
    "The eggs in the last third of the time to hatching.")
AGE_DAYS = _column("age_days", "Age", "days", "The age of the eggs.")
COMPLETE = _column("complete", "Complete", "",
    "Whether the cohort had all been spawned, and none had hatched.")
HOUR = _column("hour", "Hour", "local time", "The local hour.")
EARLY_EGGS_PCT = _column("early_eggs_pct", "Early eggs", "%",
    "The share of the eggs of stages 1 to 3 that were spawned then.")
STAGE = _column("stage", "Stage", "", "The stage of the eggs' development.")
MODE_HOURS = _column("mode_hours", "Mode", "hours",
    "The commonest time since spawning, for this stage.")
MULTINOMIAL_HOURS = _column("multinomial_hours", "Multinomial", "hours",
    "The age at which this stage is likeliest.")
AGE_HOURS = _column("age_hours", "Age", "hours",
    "The age of this stage: the mean of the other two.")

# Adults and biomass
BIOMASS_T = _column("biomass_t", "Spawning biomass", "tonnes",
    "The mature fish, of both sexes, that it took to spawn the eggs.",
    limits=True, error="biomass_se_t")
N_FEMALES = _column("n_females", "Mature females", "",
    "The number of mature females.", error="n_females_se")
INTERVAL = _column("interval", "Source of the interval", "",
    "The method behind the interval of the biomass.")
BOOTSTRAP_T = _column("bootstrap_t", "Biomass by bootstrap", "tonnes",
    "The biomass, with limits from resampling tows and fish, as in the papers.", limits=True)
EXPOSURE_BIOMASS_T = _column("exposure_biomass_t", "Biomass by the exposure estimator", "tonnes",
    "The biomass with P0 by the exposure estimator, as a check.")
FEMALE_WEIGHT_G = _column("female_weight_g", "Female weight", "g",
    "The mean weight of a mature female.")
SEX_RATIO = _column("sex_ratio", "Sex ratio", "", "The females' share of the stock's weight.")
BATCH_FECUNDITY = _column("batch_fecundity", "Batch fecundity", "eggs",
    "The eggs that a female spawns at one time.")
EGGS_A_GRAM = _column("eggs_a_gram", "Fecundity over weight", "eggs/g",
    "The eggs in a batch for each gram of the female, F / W.")
SPAWNING_FRACTION = _column("spawning_fraction", "Spawning fraction", "",
    "The share of the mature females that spawn each day.")
WEIGHT_FECUNDITY_CORRELATION = _column("weight_fecundity_correlation", "Correlation of W and F", "",
    "How far the errors of weight and fecundity go together, as heavier females have more eggs.")
_with_cv(P0, Z_PER_DAY, SPAWNING_AREA_KM2, FEMALE_WEIGHT_G, SEX_RATIO, BATCH_FECUNDITY,
    SPAWNING_FRACTION, BIOMASS_T)
BIOMASS_PCT = _column("biomass_pct", "Share of biomass", "%",
    "The zone's share of the biomass. Each stratum's is shared out by its eggs.")
SAMPLE = _column("sample", "Sample", "", "The name of the sample of adults.")
N_FEMALES_SAMPLED = _column("n_females_sampled", "Females", "", "The mature females in the sample.")
N_MALES_SAMPLED = _column("n_males_sampled", "Males", "", "The mature males in the sample.")
N_EXAMINED = _column("n_examined", "Females examined", "",
    "The females that the sample's spawning fraction is a share of.")
P0_VARIANCE_PCT = _share_of_variance("p0", "P0")
SPAWNING_AREA_VARIANCE_PCT = _share_of_variance("spawning_area", "Spawning area")
FEMALE_WEIGHT_VARIANCE_PCT = _share_of_variance("female_weight", "Female weight")
SEX_RATIO_VARIANCE_PCT = _share_of_variance("sex_ratio", "Sex ratio")
BATCH_FECUNDITY_VARIANCE_PCT = _share_of_variance("batch_fecundity", "Batch fecundity")
SPAWNING_FRACTION_VARIANCE_PCT = _share_of_variance("spawning_fraction", "Spawning fraction")
CATCH_T = _column("catch_t", "Catch", "tonnes", "The catch, as given.")
EXPLOITATION_PCT = _column("exploitation_pct", "Exploitation", "%",
    "The catch as a share of the spawning biomass.", limits=True)
AGAINST_TARGET = _column("against_target", "Against target", "",
    "Whether that is below, within or above the target range.")
PARAMETER = _column("parameter", "Parameter", "", "The name of the adult parameter.")
VALUE = _column("value", "Value", "",
    "The value of the parameter.", limits=("lo", "hi"), error="se")
SOURCE = _column("source", "Source", "",
    "Where the value came from: samples, pooled, historical, given, sizes or curve. With "
    "--pool-adults it is drawn toward the series, or with no value of its own is from the series.")
UNPOOLED_VALUE = _column("unpooled_value", "Value before pooling", "",
    "The survey's own value, before it was drawn toward the series' mean.")
A = _column("a", "A", "",
    "The intercept of a linear curve of fecundity, or the factor of an allometric one.")
B = _column("b", "B", "",
    "The slope of a linear curve of fecundity, or the power of an allometric one.")
S0 = _column("s0", "S0", "",
    "The scatter about an allometric curve is s0 times weight to the power s1.")
S1 = _column("s1", "S1", "", "The power of weight in the scatter about an allometric curve.")

# An underway pump
N_SAMPLES = _column("n_samples", "Pump samples", "", "The pump's samples in this water.")
N_SAMPLES_POSITIVE = _column("n_samples_positive", "Pump samples with eggs", "",
    "The pump's samples that had eggs.")
UNDERWAY_AREA_KM2 = _column("underway_area_km2", "Water nearest to pump samples with eggs", "km²",
    "The water nearest to pump samples with eggs. Biomass does not use it.", gis="pump_km2")
RATIO_M = _column("ratio_m", "Net's eggs/m² for one egg/m³ at the pump", "m",
    "The nets' eggs/m² over the pump's eggs/m³, in the whole survey.")
RATIO_CV_PCT = _column("ratio_cv_pct", "CV of that ratio", "%",
    "The standard error of that ratio, as a share of it. Over 40% is poor.")
FAR_FROM_TRACK_PCT = _column("far_from_track_pct", "Water far from the track", "%",
    "The water that is further from the track than its lines are apart.")
PUMP_FACTOR = _column("pump_factor", "Eggs with the pump, over those of the nets alone", "",
    "The eggs with the pump, over those by the nets alone.")
NETS_ALONE_EGGS = _column("nets_alone_eggs", "Number of eggs, nets alone", "",
    "The eggs, as the nets would give them with no pump.", of_eggs=True)
CLOSED_EGGS_PCT = _column("closed_eggs_pct", "Share of eggs in closures", "%",
    "The share of the eggs in the closures of the first plan.")
NETS_ALONE_CLOSED_EGGS_PCT = _by_nets_alone(CLOSED_EGGS_PCT)
NETS_ALONE_DAILY_EGGS = _by_nets_alone(DAILY_EGGS)
NETS_ALONE_BIOMASS_T = _by_nets_alone(BIOMASS_T)
EGGS_M3 = _column("eggs_m3", "Eggs in a m³", "", "The eggs in a cubic metre of the pumped water.")

# The map
LAG_M = _column("lag_m", "Lag", "m",
    "The mean distance between the stations of the pairs in this class.")
N_PAIRS = _column("n_pairs", "Pairs of stations", "", "The pairs of stations in this class.")
SEMIVARIANCE = _column("semivariance", "Semivariance", "(eggs/m²)²",
    "Half the mean squared difference in density, within those pairs.", of_eggs=True)
RESCALED = _column("rescaled", "Rescaled", "(eggs/m²)²",
    "The semivariance, corrected for stations that crowd where the eggs are.", of_eggs=True)
MODEL_SEMIVARIANCE = _column("model_semivariance", "Model semivariance", "(eggs/m²)²",
    "The semivariance by the variogram model that was used.", of_eggs=True)
FACTOR = _column("factor", "Factor", "", "The choice of method that is changed.")
IS_USED = _column("is_used", "Used in this run", "", "Whether this run made that choice.")
SPAWNING_AREA_EGGS = _column("spawning_area_eggs", "Eggs in the spawning area", "",
    "The kriged eggs inside the spawning area.", of_eggs=True)
SPAWNING_AREA_CHANGE_PCT = _column("spawning_area_change_pct", "Spawning area change", "%",
    "The change in the spawning area from that of this run.")
TOTAL_EGGS_CHANGE_PCT = _column("total_eggs_change_pct", "Total eggs change", "%",
    "The change in the kriged eggs from those of this run.")
CENTRE_LONGITUDE = _column("centre_longitude", "Centre longitude", "",
    "The longitude of the eggs' centre of gravity.")
CENTRE_LATITUDE = _column("centre_latitude", "Centre latitude", "",
    "The latitude of the eggs' centre of gravity.")
INERTIA_KM2 = _column("inertia_km2", "Inertia", "km²",
    "The mean squared distance of the eggs from their centre.")
EQUIVALENT_AREA_KM2 = _column("equivalent_area_km2", "Equivalent area", "km²",
    "The area that the eggs would fill at the density around a typical egg.")
SPREADING_AREA_KM2 = _column("spreading_area_km2", "Spreading area", "km²",
    "The survey's area if the eggs are even. It shrinks as they gather.")

# Series
ANALYSED = _column("analysed", "Analysed", "", "Whether the survey could be analysed.")
PROBLEM = _column("problem", "Problem", "", "Why it could not.")
PREVIOUS = _column("previous", "Survey before", "", "The survey before this one.")
COMMON_WATER_KM2 = _column("common_water_km2", "Common water", "km²",
    "The water that both surveys covered.")
COMPARED_BY = _column("compared_by", "Area compared", "",
    "Which area is compared: the standard, or with no counts the Voronoi.")
COMPARED_AREA_KM2 = _column("compared_area_km2", "Area, common water", "km²",
    "That area, in the water that both covered.")
COMPARED_AREA_CHANGE_PCT = _column("compared_area_change_pct", "Area change, common water", "%",
    "The change in that area. This is the change to quote.", limits=True)
AREA_CHANGE = _column("area_change", "Verdict on area", "",
    "Whether that area rose or fell, by the whole 95% interval.")
COMMON_EGGS = _column("common_eggs", "Eggs, common water", "",
    "The eggs in the water that both covered.", of_eggs=True)
COMMON_EGGS_CHANGE_PCT = _column("common_eggs_change_pct", "Eggs change, common water", "%",
    "The change in those eggs. This is the change to quote.", limits=True)
EGGS_CHANGE = _column("eggs_change", "Verdict on eggs", "",
    "Whether those eggs rose or fell, by the whole 95% interval.")
COMMON_AREA_KM2 = _column("common_area_km2", "Kriged area, common water", "km²",
    "The kriged area in the water that both covered.")
PREVIOUS_COMPARED_AREA_KM2 = _of_survey_before(COMPARED_AREA_KM2)
PREVIOUS_COMMON_EGGS = _of_survey_before(COMMON_EGGS)
PREVIOUS_COMMON_AREA_KM2 = _of_survey_before(COMMON_AREA_KM2)
COMMON_AREA_CHANGE_PCT = _column("common_area_change_pct", "Kriged area change, common water", "%",
    "The change in that area, which also moves with the design.")
AREA_CHANGE_PCT = _column("area_change_pct", "Kriged area change, whole surveys", "%",
    "The change in the kriged area of the whole surveys.", limits=True)
EGGS_CHANGE_PCT = _column("eggs_change_pct", "Eggs change, whole surveys", "%",
    "The change in the eggs of the whole surveys.", limits=True)
GEAR_CHANGE = _column("gear_change", "Gear change", "", "Any change in the net.")
MAY_BE_FROM = _column("may_be_from", "May be from", "",
    "What else could explain the change: coverage or gear.")

# The index
YEAR = _column("year", "Year", "", "That of the middle tow, or else the year in the survey's name.")
MONTH = _column("month", "Month", "", "That of the middle tow, with decimals: 4.5 is mid-April.")
QUANTITY = _column("quantity", "Quantity", "",
    "What is estimated: eggs, daily_eggs, annual_eggs, standard_area_km2 or biomass_t.")
ESTIMATE = _column("estimate", "Index", "",
    "The figure for an assessment. It is for the series' usual water.", limits=("lo", "hi"))
CV = _column("cv", "CV", "", "The standard error over the estimate. 0.25 is 25%.")
LOG_SE = _column("log_se", "SE of the log", "",
    "The standard error of the estimate's natural logarithm, as Stock Synthesis takes it.")
SURVEYED = _column("surveyed", "As surveyed", "", "What the survey found, as in its own tables.")
USUAL_SHARE_PCT = _column("usual_share_pct", "Usual share covered", "%",
    "The share of the usual water's total that the survey's own water held in other years.")
USE = _column("use", "Use", "", "Whether it should go into an assessment: yes, doubtful or no.")
ERROR_VARIANCE_PCT = _column("error_variance_pct", "Share of a survey's error", "%",
    "Its share of the error variance of a survey's biomass, as a mean over the surveys.")
BETWEEN_VARIANCE_PCT = _column("between_variance_pct", "Share of the change between surveys", "%",
    "Its share of the variance of ln(biomass) between surveys. Below 0, it works against the rest.")
INDICATOR_KM2 = _column("index_area_km2", "Area", "km²",
    "The area that biomass is related to, for the series' usual water.")
PREDICTED_BIOMASS_T = _column("predicted_biomass_t", "Biomass by area", "tonnes",
    "The biomass that the area predicts. A survey's own biomass is left out of its prediction.",
    limits=True)
EXTRAPOLATED = _column("extrapolated", "Extrapolated", "",
    "Whether the area is outside those that the prediction rests on.")
BELOW_LIMIT_PCT = _column("below_limit_pct", "Chance of being below the limit", "%",
    "By the survey's own biomass, or if it has none with an interval, by its area.")
BELOW_TARGET_PCT = _column("below_target_pct", "Chance of being below the target", "%",
    "By the survey's own biomass, or if it has none with an interval, by its area.")
BY_AREA_BELOW_LIMIT_PCT = _column("by_area_below_limit_pct", "Below the limit, by area", "%",
    "The chance of being below the limit, by the area alone.")
BY_AREA_BELOW_TARGET_PCT = _column("by_area_below_target_pct", "Below the target, by area", "%",
    "The chance of being below the target, by the area alone.")
AREA_MEASURE = _column("area_measure", "Area used", "",
    "Which area: the standard, or with no counts the Voronoi, or that given in the parameters.")
N_FITTED = _column("n_fitted", "Surveys", "", "The surveys that have both a biomass and an area.")
INTERCEPT = _column("intercept", "Intercept", "", "ln(tonnes) = intercept + slope × ln(km²).")
SLOPE = _column("slope", "Slope", "", "At 1, the biomass goes in proportion to the area.")
LEFT_OUT_ERROR = _column("left_out_error", "Error by area", "",
    "The root mean square error in ln(biomass), when each survey is predicted from the others.")
ERROR_OF_MEAN = _column("error_of_mean", "Error by the mean", "",
    "The same, if the prediction is only the mean of the other surveys.")
N_COVERED = _column("n_covered", "Within the interval", "",
    "The surveys whose biomass was within the 95% interval of that prediction.")
LIMIT_T = _column("limit_t", "Limit", "tonnes", "The limit reference biomass, as given.")
TARGET_T = _column("target_t", "Target", "tonnes", "The target reference biomass, as given.")
LIMIT_AREA_KM2 = _column("limit_area_km2", "Area at the limit", "km²",
    "The area at which the biomass is as likely to be below the limit as above it.")
TARGET_AREA_KM2 = _column("target_area_km2", "Area at the target", "km²",
    "The area at which the biomass is as likely to be below the target as above it.")

# Seasons
METHOD = _column("method", "Method", "",
    "How a period's eggs were summed: balanced, by ICES rectangles, or from P0.")
BASIS = _column("basis", "Basis", "",
    "Whether these days were surveyed, or filled in between the periods.")
START = _column("start", "Start", "", "The first day.")
END = _column("end", "End", "", "The last day.")
N_DAYS = _column("n_days", "Length", "days", "The number of days, with both ends.")
ANNUAL_EGGS = _column("annual_eggs", "Number of eggs in the season", "",
    "The eggs spawned in the whole season.", limits=True)
ANNUAL_EGGS_PCT = _column("annual_eggs_pct", "Share of the season's eggs", "%",
    "The share of the season's eggs; for a closure, those laid while closed.", limits=True)
FILLED_IN_PCT = _column("filled_in_pct", "Eggs filled in", "%",
    "The share of the eggs that is filled in, and was not sampled.")
CORE_50_AREA_KM2 = _column("core_50_area_km2", "Water with 50% of the eggs", "km²",
    "Its part of the densest water that holds half of the season's eggs.")
CORE_95_AREA_KM2 = _column("core_95_area_km2", "Water with 95% of the eggs", "km²",
    "Its part of the densest water that holds 95% of the season's eggs.")
WEEK_BEFORE_ADDS_PCT = _column("week_before_adds_pct", "A week before adds", "%",
    "The percentage points that closing a week earlier would add.")
WEEK_AFTER_ADDS_PCT = _column("week_after_adds_pct", "A week after adds", "%",
    "The percentage points that opening a week later would add.")
WHOLE_SEASON_ADDS_PCT = _column("whole_season_adds_pct", "The whole season adds", "%",
    "The percentage points that closing all season would add.")
BEST_START = _column("best_start", "Best start", "",
    "The best first day for a closure of as many days, in this season.")
MOVING_ADDS_PCT = _column("moving_adds_pct", "Moving adds", "%",
    "The percentage points that starting then would add.")
N_SAMPLED = _column("n_sampled", "Rectangles sampled", "", "The rectangles that had a tow.")
N_FILLED = _column("n_filled", "Rectangles filled in", "",
    "The rectangles that take the mean of their neighbours.")
SEA_AREA_KM2 = _column("sea_area_km2", "Sea area", "km²",
    "The sea in the rectangles.", gis="sea_km2")
FILLED = _column("filled", "Filled", "", "Whether the rectangle takes the mean of its neighbours.")

# Layers
NAME = _column("name", "Name", "", "The name, as given.")
TOW = _column("tow", "Tow", "", "The name of the tow at its station.")
SOURCE_ROW = _column("source_row", "Row in the file", "", "The row in the input file.")
LONGITUDE = _column("longitude", "Longitude", "", "Degrees east, in WGS 84.")
LATITUDE = _column("latitude", "Latitude", "", "Degrees north, in WGS 84.")
DENSITY = _column("density", "Egg density", "eggs/m²",
    "The eggs under a square metre of the sea's surface.", of_eggs=True)
COUNT = _column("count", "Eggs counted", "", "The eggs that were counted.")
DEPTH_M = _column("depth_m", "Depth", "m", "The depth of the tow.")
VOLUME_M3 = _column("volume_m3", "Volume", "m³", "The water that was filtered.")
TEMP_C = _column("temp_c", "Temperature", "°C", "The temperature of the water.")
ONE_EGG = _column("one_egg", "Density of one egg", "",
    "The density that one egg in this tow stands for.")
TOW_M2 = _column("tow_m2", "Sea surface sampled", "m²", "The sea surface that the tow sampled.")
POSITION = _column("position", "Number of the Voronoi cell", "",
    "The number of the Voronoi cell. Tows at one place share it.")
CV_PREDICTED = _column("cv_predicted", "Density predicted from the others", "",
    "The density that the other positions predict here.", gis="cv_pred")
CV_Z_SCORE = _column("cv_z_score", "Error of that prediction, in SDs", "",
    "The error of that prediction, in kriging standard deviations.")
BAND = _column("band", "Band", "", "The range of egg density.")
DENSITY_MIN = _column("density_min", "Egg density, from", "eggs/m²",
    "The density at which the band starts.", gis="dens_min", of_eggs=True)
DENSITY_MAX = _column("density_max", "Egg density, to", "eggs/m²",
    "The density at which it ends. The last band has no end.", gis="dens_max", of_eggs=True)

# The add-ons. Their other columns need no more than the words of their names.
Z_PER_YEAR = _column("z_per_year", "Mortality Z", "per year", "The total mortality of the fish.",
    limits=("z_lo", "z_hi"), error="z_se")
F_PER_YEAR = _column("f_per_year", "Fishing mortality F", "per year", "Z less natural mortality.")
N_FISH = _column("n_fish", "Fish", "", "The fish that the result rests on.")
N_RECORDS = _column("n_records", "Records", "", "The rows of the logbook in that year.")
N_VESSELS = _column("n_vessels", "Vessels", "", "The vessels that fished in that year.")
PSA_SCORE = _column("psa_score", "PSA score", "", "Productivity and susceptibility, as one score.")
CHANCE_BY_F_OVER_M_PCT = _column("chance_by_f_over_m_pct", "Chance by F / M", "%",
    "The chance of that consequence, by fishing mortality over natural.")
CHANCE_BY_SPR_PCT = _column("chance_by_spr_pct", "Chance by SPR", "%",
    "The chance of that consequence, by the spawning potential ratio.")
CHANCE_BY_SPR_EXTENDED_PCT = _column("chance_by_spr_extended_pct", "Chance by extended SPR", "%",
    "The same, if fishing also lowers recruitment.")
# fmt: on

_ON_A_MEAN_DAY = "The share of the surveyed water that is closed; in a season, on a mean day of it."
# The sentence of a column that means something else in one table.
IN_TABLE = {
    ("spawning_time", EGGS_PCT): "The share of all the eggs that were spawned then.",
    ("season_periods", EGGS): "The eggs spawned in these days.",
    ("season_periods", EGGS_PCT): "Their share of the season's eggs.",
    ("season_periods", DAILY_EGGS): "The eggs spawned on each of these days.",
    ("rectangles", TOTAL_EGGS): "The eggs by the official ICES estimator.",
    ("rectangles", EGGS): "The eggs in the rectangle.",
    ("tow_production", P0): "The tow's own daily production, at its stratum's Z.",
    ("adults_by_sample", DATE): "The date of the sample.",
    ("adults_by_sample", BATCH_FECUNDITY): "The mean of the batches that were counted.",
    ("biomass_variance", PARAMETER): "The term of the equation.",
    ("index", "lo"): "The lower 95% limit of the index.",
    ("index", "hi"): "The upper 95% limit of the index. It is empty if there is none.",
    ("season_closures", CLOSED_AREA_PCT): _ON_A_MEAN_DAY,
    ("plan_summary", CLOSED_AREA_PCT): _ON_A_MEAN_DAY,
    ("proposal_search", CLOSED_AREA_PCT): _ON_A_MEAN_DAY,
    ("season_closures", VERDICT): "Whether it protects more of the season's eggs than as much "
    "water would, if that were closed for as long at random.",
    ("sensitivity", VALUE): "The other choice that is tried.",
}
