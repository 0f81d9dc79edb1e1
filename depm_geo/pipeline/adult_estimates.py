"""W, R, S and F for each stratum, from its own samples or from what it has to borrow."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from depm_geo.arrays import Floats
from depm_geo.biomass.adult_ratios import day0_is_over_caught, without_day0
from depm_geo.biomass.estimates import Estimate, in_words
from depm_geo.biomass.fecundity import Fecundity, fit_fecundity
from depm_geo.biomass.females import on_gonad_free_weight
from depm_geo.biomass.sizes import at_mean_weight, by_size_class
from depm_geo.errors import InputError
from depm_geo.io.survey.matching import Labelled, StockTables
from depm_geo.labels import ALL, TOTAL
from depm_geo.messages import listing, note, say, warn
from depm_geo.recorded import peek
from depm_geo.settings.loading import parse_fecundity
from depm_geo.settings.run_settings import Settings
from depm_geo.uncertainty.adult_bootstrap import AdultSummary, SizeClasses, summarise_adults

W, F = "female_weight_g", "batch_fecundity"
_RATIOS = (W, "sex_ratio", "spawning_fraction")
_NOTHING = AdultSummary({}, {}, None)


@dataclass(frozen=True, eq=False)
class _Curve:
    """`scale` turns whole weights into the curve's own; `noise` gives a curve for each draw."""

    fecundity: Fecundity
    scale: float
    noise: Floats


class AdultEstimates:
    """A stratum takes each parameter from the first of these that has it.

    Its own row of the parameters; its own samples, if they are enough; the parameters' row ALL;
    all the samples pooled.
    """

    def __init__(self, tables: StockTables, areas: pd.Series, settings: Settings) -> None:
        self._settings, self._rng = settings, np.random.default_rng([settings.seed, 1])
        self._own: dict[str, AdultSummary] = {}
        self._pooled = _NOTHING
        self._sizes = {} if tables.sizes is None else self._given_sizes(tables.sizes)
        self.curve = self._fecundity_curve(tables.adults)
        if tables.adults is not None:
            self._summarise(*tables.adults, areas)

    def _summarise(self, label: str, rows: pd.DataFrame, areas: pd.Series) -> None:
        settings = self._settings
        method = settings.adult_method or (
            "steer" if "spawning" in rows or "days0_2" not in rows else "ward"
        )
        corrected = "days0_2" in rows and settings.correct_day0
        rows = _tallied(label, rows, method, areas, corrected)
        by_size = not self._sizes and self.curve is not None and settings.equation == "size"
        if by_size and not rows["is_fish"].all():
            raise InputError(
                f"{label} has a row a sample, but size classes need single fish.\nGive --sizes, "
                "or --equation classic."
            )
        width = settings.size_class_g if by_size else None
        note(f"Adult parameters are weighted by the {method} method.")
        # Zeldis and Francis's weights make one estimate for the whole survey.
        for name, part in rows.groupby("stratum") if method != "zeldis" else []:
            if name != ALL:
                self._own[name] = summarise_adults(
                    part, method, settings.draws, self._rng, class_width_g=width
                )
        self._pooled = self._own.get(TOTAL) or summarise_adults(
            rows, method, settings.draws, self._rng, pooled=True, class_width_g=width
        )
        counts = self._pooled.n_samples
        if partial := [
            f"{in_words([name])} on {n}"
            for name, n in counts.items()
            if 0 < n < max(counts.values())
        ]:
            note(
                f"{label}: some of the {max(counts.values())} samples lack values, so results "
                f"rest: {listing(partial)}."
            )

    def _given_sizes(self, table: Labelled) -> dict[str, SizeClasses]:
        classes = {}
        for name, rows in [(ALL, table[1]), *table[1].groupby("stratum")]:
            fish = rows.groupby("midpoint_g")["n_fish"].sum()
            if fish.sum() > 0:
                draws = self._rng.multinomial(
                    int(fish.sum()), fish / fish.sum(), self._settings.draws
                )
                classes[name] = SizeClasses(
                    fish.index.to_numpy(), fish.to_numpy(), draws.astype(float)
                )
        if not classes:
            raise InputError(f"{table[0]} counts no fish.\nEnter the females in each class.")
        return classes

    def _fecundity_curve(self, adults: Labelled | None) -> _Curve | None:
        """One curve for the survey, as there are seldom enough hydrated females for more."""
        noise = self._rng.normal(size=(self._settings.draws, 2))
        if ":" not in peek(self._settings).fecundity and (
            adults is None or adults[1]["fecundity"].isna().all()
        ):
            return None
        if isinstance(model := parse_fecundity(self._settings), Fecundity):
            return _Curve(model, 1.0, noise)
        assert adults is not None
        label, rows = adults
        rows = rows[rows["females_weighed"] > 0].sort_values(["female_g", "fecundity"])
        whole, counted = rows["female_g"] / rows["females_weighed"], rows["fecundity"].notna()
        weight, scale = whole, 1.0
        if on_gonad_free_weight(model, rows):
            both = rows["gonad_free_g"].notna()
            weight, scale = (
                rows["gonad_free_g"],
                rows["gonad_free_g"][both].sum() / whole[both].sum(),
            )
            note(
                f"Fecundity is regressed on gonad-free weight, which is {scale:.1%} of whole "
                "weight."
            )
            if counted[both].all() and not counted.all():
                warn(
                    f"{label}: only females with a fecundity have a gonad weight. Their ovaries "
                    "are heavy, so the stock's fecundity may come out low."
                )
        try:
            return _Curve(
                fit_fecundity(weight[counted], rows["fecundity"][counted], model), scale, noise
            )
        except InputError as error:
            raise InputError(f"{label}: {error}") from None

    def of(
        self, stratum: str, given: dict[str, Estimate], common: dict[str, Estimate], share: float
    ) -> dict[str, Estimate]:
        """`share` is the stratum's of the daily eggs, which says whether its doubts matter."""
        own, row = self._own.get(stratum, _NOTHING), {}
        for name in _RATIOS:
            sampled = own.estimates.get(name)
            enough = (
                sampled and sampled.value > 0 and own.n_samples[name] >= self._settings.min_samples
            )
            if (
                found := given.get(name)
                or (sampled if enough else None)
                or common.get(name)
                or self._pooled.estimates.get(name)
            ):
                row[name] = found
        classes = {"samples": own.sizes, "pooled": self._pooled.sizes}.get(
            row[W].source if W in row else ""
        )
        if self._sizes and W not in given:
            classes = self._sizes.get(stratum, self._sizes[ALL])
            row[W] = _mean_weight(
                classes, *(("sizes", None) if stratum in self._sizes else ("pooled", "sizes"))
            )
        if F in given or self.curve is None or W not in row:
            row |= {F: found} if (found := given.get(F) or common.get(F)) else {}
        else:
            row |= self._through_curve(
                row[W],
                classes if classes and self._settings.equation == "size" else None,
                self.curve,
            )
        self._report(stratum, row, own, share)
        return row

    def _through_curve(
        self, weight: Estimate, classes: SizeClasses | None, curve: _Curve
    ) -> dict[str, Estimate]:
        if classes is None:
            females = at_mean_weight(weight.value, weight.se, curve.fecundity, curve.scale)
            grams = (
                np.full(len(curve.noise), weight.value) if weight.draws is None else weight.draws
            )
            eggs = curve.fecundity.drawn(curve.scale * grams[:, None], curve.noise)[:, 0]
        else:
            published = self._settings.size_variance == "published"
            females = by_size_class(
                classes.midpoint_g, classes.n_fish, curve.fecundity, published, curve.scale
            )
            if abs(females.weight_g / weight.value - 1) > 0.05:
                raise InputError(
                    f"Classes of {self._settings.size_class_g:g} g are too wide for females of "
                    f"{weight.value:,.0f} g.\nGive a smaller --size-class-g, or --equation "
                    "classic."
                )
            with np.errstate(invalid="ignore"):
                shares = classes.draws / classes.draws.sum(axis=1, keepdims=True)
            grams = shares @ classes.midpoint_g
            eggs = (
                shares * curve.fecundity.drawn(curve.scale * classes.midpoint_g, curve.noise)
            ).sum(axis=1)
        se = females.fecundity * np.hypot(np.nan_to_num(females.fecundity_cv), females.curve_cv)
        return {
            W: replace(
                weight,
                value=females.weight_g,
                draws=grams,
                effect_se=females.weight_g * females.ratio_cv,
                on_females=females.fecundity_cv,
            ),
            F: Estimate(
                females.fecundity,
                se,
                "curve",
                "curve",
                np.maximum(eggs, 0),
                females.fecundity * females.curve_cv,
            ),
        }

    def _report(
        self, stratum: str, row: dict[str, Estimate], own: AdultSummary, share: float
    ) -> None:
        if self._pooled is _NOTHING:
            return
        for source, what in (
            ("pooled", "pooled over all the samples"),
            ("historical", f"from the row {ALL}"),
        ):
            if names := [name for name in _RATIOS if name in row and row[name].source == source]:
                # Pooling is no surprise where no stratum has estimates of its own.
                part = f" It has {share:.1%} of the daily eggs." * bool(share >= 0)
                say(
                    f"{stratum} takes {in_words(names)} {what}, not from samples of its own.{part}",
                    np.nan_to_num(share, nan=1) * bool(self._own),
                )
        if names := [name for name in own.estimates if row[name].source == "given"]:
            warn(
                f"{stratum}: {in_words(names)} in the parameters is used in place of the samples' "
                "value."
            )
        counts = self._pooled.n_samples
        if names := [
            n
            for n in counts
            if n in row
            and row[n].source in ("samples", "pooled")
            and counts[n] < self._settings.min_samples
        ]:
            warn(
                f"Fewer than {self._settings.min_samples} samples in all bear on "
                f"{in_words(names)}, so the errors are unreliable."
            )


def _mean_weight(classes: SizeClasses, source: str, shared: str | None) -> Estimate:
    n = classes.n_fish.sum()
    mean = classes.n_fish @ classes.midpoint_g / n
    se = np.sqrt(classes.n_fish @ (classes.midpoint_g - mean) ** 2) / n
    return Estimate(float(mean), float(se), source, shared, classes.draws @ classes.midpoint_g / n)


def _warn_of_day0(label: str, rows: pd.DataFrame) -> None:
    day0, later = rows["day0"].sum(), (rows["days0_2"] - rows["day0"]).sum()
    if not day0_is_over_caught(day0, later):
        return
    spawning, examined = without_day0(later, (rows["examined"] - rows["days0_2"]).sum())
    used, corrected = rows["spawning"].sum() / rows["examined"].sum(), spawning / (examined or 1)
    effect = f", and {used / corrected:.2f} times the biomass" if corrected else ""
    warn(
        f"{label} has {day0:,.0f} day-0 females against {later:,.0f} of days 1 and 2 "
        f"together, so the nets may favour spawning fish. Over all samples the spawning fraction "
        f"is {used:.3f}; --correct-day0 gives {corrected:.3f}{effect}."
    )


def _tallied(
    label: str, rows: pd.DataFrame, method: str, areas: pd.Series, corrected: bool
) -> pd.DataFrame:
    """Count the spawning females as the method does, and weight each trawl."""
    rows = rows.assign(sample=rows["stratum"] + "/" + rows["sample"], catch=1.0)
    if corrected:
        rows["spawning"], rows["examined"] = without_day0(
            rows["days0_2"] - rows["day0"], rows["examined"] - rows["days0_2"]
        )
        note("The spawning fraction leaves out day-0 females, and rests on days 1 and 2.")
    elif "days0_2" in rows and (method == "ward" or "spawning" not in rows):
        # Follicles of three nights are three measures of one night's spawning.
        rows["spawning"] = {
            "ward": rows["days0_2"] / 3,
            "steer": rows["days0_2"],
            "zeldis": rows["day0"],
        }[method]
        _warn_of_day0(label, rows)
        if method == "steer":
            warn(
                f"{label}: the steer method counts follicles of all three days as one day's "
                "spawning. --adult-method ward divides by 3."
            )
    elif "spawning" not in rows:
        rows["spawning"] = 0.0
    elif method == "ward":
        warn(
            f"{label} has no follicle ages, so its spawning females count as one night's, not "
            "divided by 3."
        )
    mean_g = (rows["female_g"] / rows["females_weighed"]).fillna(0)
    rows["examined_g"], rows["spawning_g"] = rows["examined"] * mean_g, rows["spawning"] * mean_g
    if method == "zeldis":
        rate = (
            rows.groupby("sample")["catch_rate"].transform("first")
            if "catch_rate" in rows
            else None
        )
        if rate is None or rate.isna().any():
            raise InputError(
                f"{label}: the zeldis method needs every trawl's catch rate.\nGive a column "
                "catch_rate."
            )
        trawls = rows.groupby("stratum")["sample"].transform("nunique")
        area = rows["stratum"].map(areas)
        if area.isna().any() and not area.isna().all():
            raise InputError(
                f"{label}: the zeldis method needs every trawl's stratum, with its area.\nName it "
                "in each row."
            )
        rows["catch"] = rate * area.fillna(1) / trawls
    return rows
