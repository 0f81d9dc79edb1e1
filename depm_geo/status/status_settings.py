"""The settings of `status`. Nothing heavy is imported."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal, get_args

from depm_geo.setting_fields import Recorded, between, same_setting_as, setting
from depm_geo.settings.run_settings import Settings

Method = Literal[
    "linear",
    "chapman_robson",
    "knife_edge",
    "logistic",
    "multi_year",
    "variable_recruitment",
    "length_and_age",
    "length_only",
]


@dataclass(frozen=True, kw_only=True)
class StatusSettings(Recorded):
    biology: Path | None = setting(
        "inputs", "FILE", "growth, weight, maturity and selection, by sex"
    )
    catches: Path | None = setting(
        "inputs", "FILE", "catch records, for the map and the catch rates"
    )
    encoding: str | None = same_setting_as(Settings, "encoding", "inputs")
    decimal: Literal["point", "comma"] | None = same_setting_as(Settings, "decimal", "inputs")
    column: tuple[str, ...] = same_setting_as(Settings, "column", "inputs")
    define: tuple[str, ...] = same_setting_as(Settings, "define", "inputs")
    ignore: tuple[str, ...] = same_setting_as(Settings, "ignore", "inputs")
    max_age: float | None = setting(
        "mortality",
        "YEARS",
        "the oldest age recorded for the stock; required",
        must=between(2, 250),
    )
    natural_mortality: Literal["hoenig", "then", "uniform"] = setting(
        "mortality", "hoenig|then|uniform", "M in the fits and beside the risk matrix", "uniform"
    )
    method: Method | None = setting(
        "mortality",
        "|".join(get_args(Method)),
        "the catch curve that gives F; else variable_recruitment, or failing that chapman_robson",
    )
    survival: Literal["report", "usual"] = setting(
        "mortality",
        "report|usual",
        "a year's survival takes Z of the new age, or of the old",
        "report",
    )
    steepness: float = setting(
        "mortality", "H", "of the stock-recruit curve", 0.75, must=between(0.21, 1)
    )
    draws: int = same_setting_as(Settings, "draws", "mortality", help="resamples of Z and M")
    seed: int = same_setting_as(Settings, "seed", "mortality")
    likelihoods: tuple[int, ...] | None = setting(
        "risk",
        "L1,L2...",
        "your likelihood level (1-5, or 0) for each consequence",
        must=between(0, 5),
    )
    productivity: tuple[float, ...] | None = setting(
        "risk", "SCORE[,SCORE]", "the PSA score, or each attribute's", must=between(1, 3)
    )
    susceptibility: tuple[float, ...] | None = setting(
        "risk", "SCORE[,SCORE]", "the PSA score, or each sector's", must=between(1, 3)
    )
    catch_shares: tuple[float, ...] | None = setting(
        "risk", "SHARE[,SHARE]", "each sector's share of the catch", must=between(0, 1e12)
    )
    out: Path | None = same_setting_as(Settings, "out", "output")
