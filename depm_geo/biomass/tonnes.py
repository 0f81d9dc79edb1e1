"""The table of biomass: the equation for each stratum and the total, with errors and intervals."""

from dataclasses import replace

import numpy as np
import pandas as pd

from depm_geo import columns as col
from depm_geo.arrays import Floats
from depm_geo.biomass.daily_eggs import eggs_a_day
from depm_geo.biomass.equation import spawning_biomass_t, tonnes_an_egg
from depm_geo.biomass.parameters import NAMES, Parameter, Strata, Stratum, given_strata, in_words
from depm_geo.biomass.pooling import POOLED
from depm_geo.constants import ALL, M2_PER_KM2, TOTAL, Z95
from depm_geo.errors import InputError
from depm_geo.messages import UNMEASURED, listing, warn
from depm_geo.resampling import percentile_limits

_LIMITS = list(col.limit_names(col.BIOMASS_T))
_SHARES_OF_VARIANCE = [
    col.P0_VARIANCE_PCT,
    col.SPAWNING_AREA_VARIANCE_PCT,
    col.FEMALE_WEIGHT_VARIANCE_PCT,
    col.SEX_RATIO_VARIANCE_PCT,
    col.BATCH_FECUNDITY_VARIANCE_PCT,
    col.SPAWNING_FRACTION_VARIANCE_PCT,
]


def estimate_biomass(parameters: pd.DataFrame) -> pd.DataFrame:
    """The rows of biomass.csv, from a row a stratum with the columns of a parameter table.

    A row named ALL fills the empty cells of the others. What strata take from it is one shared
    estimate, so its error is fully correlated between them in the total; all else is independent.

    Args:
        parameters: with `p0` in eggs/m2/day and `batch_fecundity` in eggs. Any standard error is in
            a column that ends with `_se`. `adult_parameters` gives those of the adults.

    Example:
        >>> row = dict(stratum="A", p0=10, spawning_area_km2=100, female_weight_g=500,
        ...            sex_ratio=0.5, batch_fecundity=20_000, spawning_fraction=0.25, p0_se=2)
        >>> table = estimate_biomass(pd.DataFrame([row]))
        >>> table.loc[0, ["biomass_t", "biomass_se_t"]].map(round).tolist()
        [200, 40]
    """
    given, common = given_strata(parameters)
    strata = {name: stratum.filled_from(common) for name, stratum in given.items()}
    return _by_delta_method(strata, {name: eggs_a_day(each) for name, each in strata.items()})


def biomass_table(
    strata: Strata, true_eggs: dict[str, Floats], draws: int
) -> tuple[pd.DataFrame, Floats | None]:
    """The rows of biomass.csv, and any draws of the total.

    The interval is drawn if there are draws of each stratum's `true_eggs`.
    A stratum whose P0 failed goes through as one with no eggs, and is then left empty.
    """
    failed = [
        name
        for name, each in strata.items()
        if each.p0.source and np.isnan(each.p0.value) and not each.is_barren
    ]
    if failed:
        warn(
            "p0_failed",
            f"P0 could not be estimated for {listing(failed)}, so that biomass and the total are "
            "left empty. Share z between strata with --z survey, assume one, or merge strata.",
            biomass=UNMEASURED,
        )
    strata = strata | {name: replace(strata[name], p0=Parameter(0, 0, "eggs")) for name in failed}
    eggs = {name: eggs_a_day(each, true_eggs.get(name)) for name, each in strata.items()}
    table = _by_delta_method(strata, eggs)
    table.insert(table.columns.get_loc(col.high(col.BIOMASS_T)) + 1, "interval", "delta method")

    sources = {each.source for stratum in strata.values() for each in stratum.known().values()}
    if draws and sources & {"eggs", "samples", "pooled", "sizes", POOLED}:
        resampled = {name: eggs_a_day(each) for name, each in strata.items()}
        drawn = _drawn_tonnes(strata, resampled, draws)
        table[col.low(col.BOOTSTRAP_T)], table[col.high(col.BOOTSTRAP_T)] = percentile_limits(drawn)
    total_draws = None
    if draws and true_eggs:
        drawn = _drawn_tonnes(strata, eggs, draws)
        limits = percentile_limits(drawn, around=table[col.BIOMASS_T])
        is_drawn = table["biomass_se_t"].notna().to_numpy() & np.isfinite(limits).all(axis=0)
        table.loc[is_drawn, _LIMITS] = limits.T[is_drawn].clip(min=0)
        table.loc[is_drawn, "interval"] = "joint draws"
        total_draws = drawn[-1] if is_drawn[-1] and not failed else None
    table = _with_unknown_limits(table, strata)
    if failed:
        table.loc[table["stratum"].isin([*failed, TOTAL]), table.columns[1:]] = np.nan
    return table, total_draws


def _by_delta_method(strata: Strata, eggs: dict[str, Parameter]) -> pd.DataFrame:
    """A row a stratum, then TOTAL. The error of P0 comes as that of the `eggs` a day."""
    values, errors = _table_of(strata, "value"), _table_of(strata, "error")
    barren = pd.Series({name: each.is_barren for name, each in strata.items()})
    _check(values, errors, barren)
    errors = errors.assign(p0=[each.se for each in eggs.values()])
    _warn_about_errors(errors[~barren])
    has_error = errors.notna().any(axis=1) | barren

    # Each is (strata, 7): the figure, and then what one SE of each parameter adds to it.
    tonnes = np.nan_to_num([_tonnes(each, eggs[name]) for name, each in strata.items()])
    females = np.nan_to_num([_females(each, eggs[name]) for name, each in strata.items()])
    table = pd.DataFrame({col.N_FEMALES: females[:, 0], col.BIOMASS_T: tonnes[:, 0]}, list(strata))
    variances, female_variances = tonnes[:, 1:] ** 2, females[:, 1:] ** 2
    if list(strata) != [TOTAL]:
        table.loc[TOTAL], has_error[TOTAL] = table.sum(), has_error.all()
        links = [correlation_of(list(eggs.values()))]
        links += [correlation_of([getattr(x, name) for x in strata.values()]) for name in NAMES[1:]]
        variances = np.vstack([variances, _variances_of_sum(tonnes[:, 1:], links)])
        female_variances = np.vstack([female_variances, _variances_of_sum(females[:, 1:], links)])

    variance = np.where(has_error, variances.sum(axis=1), np.nan)
    table["biomass_se_t"] = np.sqrt(variance)
    table[col.low(col.BIOMASS_T)], table[col.high(col.BIOMASS_T)] = _lognormal_limits(
        table[col.BIOMASS_T], table["biomass_se_t"]
    )
    table["n_females_se"] = np.sqrt(np.where(has_error, female_variances.sum(axis=1), np.nan))
    table = table.join(values)
    table[_SHARES_OF_VARIANCE] = 100 * variances / np.where(variance > 0, variance, np.nan)[:, None]
    return table.rename_axis("stratum").reset_index()


def _table_of(strata: Strata, attribute: str) -> pd.DataFrame:
    rows = [[getattr(each, attribute) for each in vars(x).values()] for x in strata.values()]
    return pd.DataFrame(rows, list(strata), NAMES)


def _tonnes(stratum: Stratum, eggs: Parameter) -> list[float]:
    """The biomass, and what one SE of P0, A, W, R, F and S adds to it."""
    p0, area = stratum.p0, stratum.spawning_area_km2
    adults = [each.value for each in stratum.adults]
    tonnes, an_egg = spawning_biomass_t(p0.value, area.value, *adults), tonnes_an_egg(*adults)
    by_area = M2_PER_KM2 * p0.value * area.error * an_egg
    by_adults = [tonnes * each.error / each.value for each in stratum.adults]
    return [tonnes, eggs.se * an_egg, by_area, *by_adults]


def _females(stratum: Stratum, eggs: Parameter) -> list[float]:
    """The same for the number of mature females, P0 A / (F S). W acts through F, and R not."""
    weight, _, fecundity, spawning = stratum.adults
    an_egg = 1 / (fecundity.value * spawning.value)
    females = eggs.value * an_egg
    by_area = M2_PER_KM2 * stratum.p0.value * stratum.spawning_area_km2.error * an_egg
    by_spawning = [females * each.error / each.value for each in (fecundity, spawning)]
    return [females, eggs.se * an_egg, by_area, females * weight.on_females, 0, *by_spawning]


def _variances_of_sum(effects: Floats, correlations: list[Floats]) -> list[float]:
    """From (strata, parameters) of effects, the variance that each parameter gives their sum."""
    return [float(x @ links @ x) for x, links in zip(effects.T, correlations, strict=True)]


def correlation_of(estimates: list[Parameter]) -> Floats:
    """1 between strata that share an estimate; P0s from the eggs share part of their errors."""
    matrix = np.eye(len(estimates))
    for i, j in zip(*np.triu_indices(len(estimates), 1), strict=True):
        a, b = estimates[i], estimates[j]
        link = float(a.shared is not None and a.shared == b.shared)
        if a.effects is not None and b.effects is not None and a.se * b.se > 0:
            link = float(np.clip(a.effects @ b.effects / (a.se * b.se), -1, 1))
        matrix[i, j] = matrix[j, i] = link
    return matrix


def _lognormal_limits(estimate: pd.Series, se: pd.Series) -> tuple[pd.Series, pd.Series]:
    """A 95% interval that cannot go negative: estimate x/÷ exp(1.96 sqrt(ln(1 + CV^2)))."""
    cv = (se / estimate.where(estimate > 0)).mask(se == 0, 0)
    factor = np.exp(Z95 * np.sqrt(np.log1p(cv**2)))
    return estimate / factor, estimate * factor


def _drawn_tonnes(strata: Strata, eggs: dict[str, Parameter], draws: int) -> Floats:
    """(rows, draws). A shared parameter has the same draws in all strata, so its errors add up."""
    rows = []
    for name, stratum in strata.items():
        with np.errstate(divide="ignore", invalid="ignore"):
            tonnes = eggs[name].drawn * tonnes_an_egg(*(each.drawn for each in stratum.adults))
        tonnes = np.broadcast_to(tonnes, draws)
        rows.append(np.where(np.isnan(tonnes) & stratum.is_barren, 0, tonnes))
    return np.array(rows if list(strata) == [TOTAL] else [*rows, np.sum(rows, axis=0)])


def _with_unknown_limits(table: pd.DataFrame, strata: Strata) -> pd.DataFrame:
    """Where the tows were empty the estimate is 0, but an upper limit of 0 is only unknown."""
    empty = [name for name, each in strata.items() if each.is_barren and each.p0.source == "eggs"]
    rows = table["stratum"].isin([*empty, TOTAL] if len(empty) == len(strata) else empty)
    for column in table.filter(
        ["biomass_se_t", "n_females_se", col.high(col.BIOMASS_T), col.high(col.BOOTSTRAP_T)]
    ):
        table.loc[rows & (table[column] == 0), column] = np.nan
    return table.assign(interval=table["interval"].where(table["biomass_se_t"].notna()))


def _check(values: pd.DataFrame, errors: pd.DataFrame, barren: pd.Series) -> None:
    problems = []
    for name in NAMES:
        x = values[name]
        highest = 1 if name in (col.SEX_RATIO, col.SPAWNING_FRACTION) else np.finfo(float).max
        too_low = x < 0 if name in ("p0", col.SPAWNING_AREA_KM2) else x <= 0
        for bad, cause in [
            (x.isna() & ~barren, f"has no {name}"),
            (too_low | (x > highest), f"has an impossible {name}"),
            (errors[name] < 0, f"has a negative {name}_se"),
        ]:
            problems += [f"Stratum {listing(values.index[bad])} {cause}."] if bad.any() else []
    remedy = (
        f"Enter each value in its stratum's row of the parameters, or in a row {ALL} for every "
        "stratum. Values must be above 0, and ratios at most 1."
    )
    if (values["p0"].isna() & ~barren).any():
        remedy += " For P0 from staged eggs, give --age-key or --preset."
    if problems:
        raise InputError("\n".join([*problems, remedy]))


def _warn_about_errors(errors: pd.DataFrame) -> None:
    if (none := errors.isna().all(axis=1)).any():
        warn(
            "no_standard_errors",
            f"No standard errors are given for {listing(errors.index[none])}, so that biomass and "
            "the total have no SE or interval. Add columns such as p0_se.",
        )
    if exact := [name for name in NAMES if errors.loc[~none, name].isna().any()]:
        warn(
            "taken_as_exact",
            f"Biomass intervals take {in_words(exact)} as exact, having no SE, and so are too "
            "narrow.",
        )
