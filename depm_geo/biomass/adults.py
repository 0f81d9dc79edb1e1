"""W, R, F and S for each stratum, from the first source that has each.

That is its own row of the parameters; its own samples, if they are enough; the parameters' row ALL;
or all the samples pooled. F is computed from W, if there is a curve of fecundity on weight.
"""

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd

from depm_geo import columns as col
from depm_geo.arrays import Floats
from depm_geo.biomass.equation import batch_fecundity
from depm_geo.biomass.fecundity import Fecundity
from depm_geo.biomass.parameters import Parameter, Strata, Stratum, in_words
from depm_geo.biomass.pooling import BORROWED, POOLED
from depm_geo.biomass.samples import AdultSummary, SizeClasses, summarise_adults
from depm_geo.constants import ALL, TOTAL
from depm_geo.errors import InputError
from depm_geo.messages import MATTERS, UNMEASURED, listing, note, warn, warn_if_large
from depm_geo.resampling import percentile_limits

_RATIOS = (col.FEMALE_WEIGHT_G, col.SEX_RATIO, col.SPAWNING_FRACTION)
_ADULTS = (*_RATIOS, col.BATCH_FECUNDITY)
_NOTHING = AdultSummary(Stratum(), None)


@dataclass(frozen=True, eq=False)
class Samples:
    """The adult samples of each stratum and `pooled`. One with under `least` has too few.

    The `table` has a row for each sample.
    """

    own: dict[str, AdultSummary] = field(default_factory=dict)
    pooled: AdultSummary = _NOTHING
    least: int = 1
    table: pd.DataFrame = field(default_factory=pd.DataFrame)


def summarise_strata(
    label: str,
    rows: pd.DataFrame,
    method: str,
    rng: np.random.Generator,
    *,
    draws: int,
    least: int,
    class_width_g: float | None,
) -> Samples:
    if class_width_g and not rows["is_fish"].all():
        raise InputError(
            f"{label} has a row a sample, but size classes need single fish.\nGive --sizes, or "
            "--equation classic."
        )
    note(f"Adult parameters are weighted by the {method} method.")
    summary = partial(
        summarise_adults, method=method, draws=draws, rng=rng, class_width_g=class_width_g
    )
    # Zeldis and Francis's weights make one estimate for the whole survey.
    parts = rows.groupby("stratum") if method != "zeldis" else []
    own = {name: summary(part) for name, part in parts if name != ALL}
    pooled = own.get(TOTAL) or summary(rows, pooled=True)
    counts = {name: each.n_samples for name, each in pooled.found.known().items()}
    most = max(counts.values(), default=0)
    if few := [f"{in_words([name])} on {n}" for name, n in counts.items() if n < most]:
        note(f"{label}: some of the {most} samples lack values, so results rest: {listing(few)}.")
    return Samples(own, pooled, least)


def with_ratios(
    name: str, given: Stratum, common: Stratum, samples: Samples, sizes: dict[str, SizeClasses]
) -> tuple[Stratum, SizeClasses | None]:
    """The stratum with W, R and S; and any classes behind W. Given `sizes` win over samples."""
    own = samples.own.get(name, _NOTHING)
    enough = {
        parameter: each
        for parameter, each in own.found.known().items()
        if each.value > 0 and each.n_samples >= samples.least
    }
    stratum = given.filled_from(Stratum(**enough)).filled_from(common)
    stratum = stratum.filled_from(samples.pooled.found)
    if sizes and not given.female_weight_g.source:
        classes = sizes.get(name, sizes[ALL])
        source = ("sizes",) if name in sizes else ("pooled", "sizes")
        return replace(stratum, female_weight_g=classes.mean_weight(*source)), classes
    sampled = {"samples": own.sizes, "pooled": samples.pooled.sizes}
    return stratum, sampled.get(stratum.female_weight_g.source)


@dataclass(frozen=True, eq=False)
class Curve:
    """`scale` turns whole weights into the curve's own; `noise` gives a curve for each draw."""

    fecundity: Fecundity
    scale: float
    noise: Floats


def with_fecundity_at_mean_weight(stratum: Stratum, curve: Curve) -> Stratum:
    """The classic form. Biomass depends on W / F, so most of an error in W cancels."""
    weight, whole = stratum.female_weight_g, np.ones(1)
    grams = curve.scale * weight.value
    eggs = batch_fecundity(curve.fecundity, grams * whole, whole)
    elasticity, cv = curve.fecundity.slope(grams) * grams / eggs, weight.se / weight.value
    drawn_g = weight.drawn * np.ones(len(curve.noise))
    weight = replace(
        weight,
        draws=drawn_g,
        effect_se=abs(1 - elasticity) * weight.se,
        on_females=abs(elasticity) * cv,
    )
    drawn_eggs = curve.fecundity.drawn(curve.scale * drawn_g[:, None], curve.noise)[:, 0]
    variance = curve.fecundity.variance(grams * whole, whole)
    return _with_fecundity(stratum, weight, eggs, variance, drawn_eggs)


def with_fecundity_by_size(
    stratum: Stratum, curve: Curve, classes: SizeClasses, published: bool
) -> Stratum:
    """W = sum(p w) and F = sum(p F(w)) over weight classes (Steer et al. 2017).

    The `published` variance takes the classes' shares as independent binomials, and the scatter of
    single fish as the error of F(w). Otherwise shares are multinomial and the error is the curve's.
    """
    model, grams, n = curve.fecundity, curve.scale * classes.midpoint_g, classes.n_fish.sum()
    p = classes.n_fish / n
    mean_g, eggs = float(p @ classes.midpoint_g), batch_fecundity(model, grams, p)
    if published and np.isnan(model.s0):
        raise InputError(
            "The published variance needs an allometric curve with s0 and s1.\nSet --fecundity "
            "allometric."
        )
    if abs(mean_g / stratum.female_weight_g.value - 1) > 0.05:
        raise InputError(
            f"Classes of {classes.width_g:g} g are too wide for females of "
            f"{stratum.female_weight_g.value:,.0f} g.\nGive a smaller --size-class-g, or "
            "--equation classic."
        )
    covariance = np.diag(p * (1 - p)) / n if published else (np.diag(p) - np.outer(p, p)) / n

    def cv_from_shares(gradient: Floats) -> float:
        return float(np.sqrt(max(gradient @ covariance @ gradient, 0)))

    with np.errstate(invalid="ignore"):
        drawn_p = classes.draws / classes.draws.sum(axis=1, keepdims=True)
    weight = replace(
        stratum.female_weight_g,
        value=mean_g,
        draws=drawn_p @ classes.midpoint_g,
        effect_se=mean_g * cv_from_shares(classes.midpoint_g / mean_g - model(grams) / eggs),
        on_females=cv_from_shares(model(grams) / eggs),
    )
    scatter = np.sum((p * model.s0 * grams**model.s1) ** 2)
    variance = scatter if published else model.variance(grams, p)
    drawn_eggs = (drawn_p * model.drawn(grams, curve.noise)).sum(axis=1)
    return _with_fecundity(stratum, weight, eggs, variance, drawn_eggs)


def _with_fecundity(
    stratum: Stratum, weight: Parameter, eggs: float, curve_variance: float, drawn: Floats
) -> Stratum:
    """The SE of F has the weights' error too, but only the curve's acts on the biomass here."""
    curve_se = float(np.sqrt(curve_variance))
    se = np.hypot(eggs * np.nan_to_num(weight.on_females), curve_se)
    fecundity = Parameter(eggs, se, "curve", "curve", np.maximum(drawn, 0), effect_se=curve_se)
    return replace(stratum, female_weight_g=weight, batch_fecundity=fecundity)


def report_sources(name: str, stratum: Stratum, samples: Samples, share: float) -> None:
    """`share` is the stratum's of the daily eggs, which says whether its doubts matter."""
    sources = {ratio: getattr(stratum, ratio).source for ratio in _RATIOS}
    # Pooling is no surprise where no stratum has estimates of its own.
    matters = samples.own and not share < MATTERS
    borrowed = {"pooled": "pooled over all the samples", "historical": f"from the row {ALL}"}
    for source, what in borrowed.items():
        if ratios := [ratio for ratio in _RATIOS if sources[ratio] == source]:
            text = f"{name} takes {in_words(ratios)} {what}, not from samples of its own."
            if share >= 0:
                text += f" It has {share:.1%} of the daily eggs."
            warn_if_large("adults_borrowed", text, biomass=UNMEASURED if matters else 0)
    own = samples.own.get(name, _NOTHING).found.known()
    if ratios := [ratio for ratio in _RATIOS if ratio in own and sources[ratio] == "given"]:
        warn(
            "given_replaces_samples",
            f"{name}: {in_words(ratios)} in the parameters is used in place of the samples' value.",
            biomass=UNMEASURED,
        )
    sampled = [ratio for ratio in _RATIOS if sources[ratio] in ("samples", "pooled")]
    in_all = samples.pooled.found.known()
    if ratios := [ratio for ratio in sampled if in_all[ratio].n_samples < samples.least]:
        warn(
            "few_samples",
            f"Fewer than {samples.least} samples in all bear on {in_words(ratios)}, so the errors "
            "are unreliable.",
            biomass=UNMEASURED,
        )


def report_borrowed(name: str, stratum: Stratum, share: float) -> None:
    """Say which parameters are the series' mean, for want of any value of the survey's own."""
    borrowed = {n: each for n, each in stratum.known().items() if each.source == BORROWED}
    if borrowed and not stratum.is_barren:
        cv = float(np.linalg.norm([each.error / each.value for each in borrowed.values()]))
        warn_if_large(
            "adults_from_series",
            f"{'It' if name == TOTAL else name} has no {in_words(borrowed)} of its own, and takes "
            f"the mean of the other surveys. That adds {cv:.0%} to the CV of its biomass, and "
            "cannot show an unusual year.",
            biomass=cv * share,
            brief="Its adults are the mean of the other surveys",
            never_of_design=True,
        )


def adult_table(strata: Strata) -> pd.DataFrame:
    """The rows of adult_parameters.csv."""
    rows = []
    for name, stratum in strata.items():
        for parameter in _ADULTS:
            each = getattr(stratum, parameter)
            limits = percentile_limits(np.empty(0) if each.draws is None else each.draws)
            rows.append((name, parameter, each.value, each.se, *limits, each.source, each.unpooled))
    columns = ["stratum", "parameter", "value", "se", "lo", "hi", "source", col.UNPOOLED_VALUE]
    table = pd.DataFrame(rows, columns=columns)
    is_pooled = table["source"].isin([POOLED, BORROWED]).any()
    return table if is_pooled else table.drop(columns=col.UNPOOLED_VALUE)


def adults_as_parameters(strata: Strata) -> pd.DataFrame:
    """A row a stratum, with the columns that `estimate_biomass` takes."""
    rows = []
    for name, stratum in strata.items():
        row: dict[str, object] = {"stratum": name}
        for parameter in _ADULTS:
            each = getattr(stratum, parameter)
            row |= {parameter: each.value, f"{parameter}_se": each.se}
        weight, fecundity = stratum.female_weight_g, stratum.batch_fecundity
        if fecundity.source == "curve" and np.isnan(fecundity.se):
            # A given curve has no error of its own, but F still follows W.
            fecundity = replace(fecundity, se=fecundity.value * weight.on_females, effect_se=0)
            row[f"{col.BATCH_FECUNDITY}_se"] = fecundity.se
        # The variance of W / F is the sum of their own, less twice their covariance.
        own = np.array([weight.se / weight.value, fecundity.se / fecundity.value])
        of_ratio = (weight.error / weight.value) ** 2 + (fecundity.error / fecundity.value) ** 2
        correlation = (own @ own - of_ratio) / (2 * own.prod() or np.nan)
        rows.append(row | {col.WEIGHT_FECUNDITY_CORRELATION: np.clip(correlation, -1, 1)})
    return pd.DataFrame(rows)
