"""Every setting of a run. The flags, the keys of survey.toml and the template all come from it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from functools import cache
from pathlib import Path
from typing import Literal, get_args

from depm_geo.constants import SPAWNING_HOUR, Z_PRIOR
from depm_geo.io.reading import Reading
from depm_geo.limits import DRAWS, PROPOSALS, REPLICATES
from depm_geo.setting_fields import NOT_NEGATIVE, POSITIVE, Rule, between, setting, unrecorded
from depm_geo.settings.station_files import StationFile

Model = Literal[
    "exposure",
    "stage_tow",
    "log_linear",
    "nls",
    "glm_gaussian",
    "glm_quasi",
    "glm_quasi2",
    "glm_negbin",
    "lognormal",
    "mean_density",
    "gam",
    "gam_age",
]
Output = Literal["tables", "layers", "map", "figures", "report"]
# The settings that the commands with no map take.
_OF_BIOMASS = (
    "adults", "sizes", "encoding", "decimal", "seed", "preset", "draws", "adult_method",
    "fecundity", "equation", "size_class_g", "size_variance", "length_weight", "min_samples",
    "catch_t", "target_pct", "correct_day0", "adults_where", "adult_columns", "adult_codes",
    "ignore", "missing", "column", "define", "out", "by", "pool_adults", "reference_biomass",
)  # fmt: skip
_OF_PRODUCTION = (
    "density", "station", "stage", "time", "temperature", "density_units", "encoding", "decimal",
    "time_style", "seed", "by", "age_key", "model", "spawning_hour", "z", "z_sd", "z_prior",
    "draws", "where", "ignore", "count", "depth", "max_depth", "volume", "factor", "fraction",
    "haul_factor", "utc_offset", "missing", "column", "define", "out",
)  # fmt: skip

ON_TABLES = {"biomass": _OF_BIOMASS, "production": _OF_PRODUCTION}
# The groups of settings, in plain words.
TOPICS = {
    "inputs": "Files",
    "columns": "Columns",
    "closures": "Closures and fishing",
    "underway": "Underway pump",
    "reading": "Reading",
    "analysis": "Mapping",
    "eggs": "Egg production",
    "biomass": "Biomass",
    "season": "Season",
    "proposals": "Proposals",
    "output": "Output",
}
_SOME = Rule(lambda x: x >= 1, "1 or more")
_KILOMETRES = between(0.01, 20_000)


def _has_error(given: tuple[float, ...]) -> bool:
    return 0 < len(given) < 3 and 0 <= given[-1] <= given[0] and POSITIVE.holds(given[0])


@dataclass(frozen=True, kw_only=True)
class Settings(Reading):
    """Files are absolute `Path`s; a `str` in the same field is a column name or a keyword."""

    stations: Path | tuple[StationFile, ...] = field(
        metadata={"group": "inputs", "help": "station table or point layer"}
    )
    boundary: Path | Literal["strata"] | None = setting(
        "inputs",
        "FILE|strata",
        "the surveyed area; else derived from the stations",
        example="boundary.gpkg",
    )
    strata: Path | str | None = setting(
        "inputs", "FILE|COL", "strata, as polygons or a station column", example="strata.shp"
    )
    zones: Path | str | None = setting(
        "inputs", "FILE|COL", "a second division of the survey, like strata", example="zone"
    )
    closures: Path | tuple[Path, ...] | None = setting(
        "inputs",
        "FILE",
        "polygons, or a table of circles, boxes or corners; repeat it to compare plans",
        example="closures.csv",
        repeats=True,
    )
    fishing: Path | None = setting(
        "inputs",
        "FILE",
        "effort or landings by blocks, points, ICES rectangles or raster cells",
        example="logbook.csv",
    )
    underway: Path | None = setting(
        "inputs", "FILE", "samples of an underway egg pump (CUFES)", example="cufes.csv"
    )
    coastline: Path | Literal["bundled", "none"] = setting(
        "inputs", "FILE|none", "land polygons to remove", "bundled"
    )
    parameters: Path | None = setting(
        "inputs",
        "FILE",
        "P0 and adult parameters per stratum, for biomass",
        example="parameters.csv",
    )

    adults: Path | None = setting(
        "inputs", "FILE", "adult samples, a row a fish or a row a sample", example="adults.csv"
    )
    sizes: Path | None = setting(
        "inputs", "FILE", "mature females by weight class", example="sizes.csv"
    )
    identification: Path | None = setting(
        "inputs", "FILE", "eggs tested and confirmed in each zone", example="identification.csv"
    )

    threshold: float = setting(
        "analysis", "EGGS_M2", "spawning is density strictly above this", 0.1, must=NOT_NEGATIVE
    )
    standard_tow: float | None = setting(
        "analysis",
        "M2",
        "sea surface sampled by the tow of the standard area; else from the tows",
        example=0.25,
        applies="counts, not densities",
        must=POSITIVE,
    )
    variogram: str = setting(
        "analysis",
        "MODEL[:NUGGET,PARTIAL_SILL,RANGE_M]",
        "spherical, exponential, gaussian or linear; fitted unless numbers are given",
        "spherical",
    )
    anisotropy: tuple[float, float] | None = setting(
        "analysis",
        "AZIMUTH,RATIO",
        "compass direction of the longest range, and shortest/longest",
        example="150,0.4",
    )
    neighbours: int | Literal["all"] = setting(
        "analysis", "N|all", "stations behind each prediction", 12, must=_SOME
    )
    sectors: int = setting(
        "analysis",
        "1|4|8",
        "take the neighbours equally from so many directions; 4 suits transects",
        1,
        applies="a number of --neighbours",
        must=Rule(lambda x: x in (1, 4, 8), "4 or 8, or 1 for none"),
    )
    cell_size: float | None = setting(
        "analysis",
        "M",
        "raster cell in metres; else from the station spacing",
        example=500,
        must=POSITIVE,
    )
    engine: Literal["fast", "pykrige"] = setting(
        "analysis", "fast|pykrige", "kriging back end; both give the same numbers", "fast"
    )
    work_crs: str | None = setting(
        "analysis",
        "CRS",
        "metric CRS of the analysis; else equal-area, centred on the survey",
        example="EPSG:3577",
    )
    distance: Literal["straight", "water"] = setting(
        "analysis", "straight|water", "with water, land blocks a station's influence", "straight"
    )
    replicates: int = setting(
        "analysis",
        "N",
        "simulated surveys behind the intervals of areas and eggs; 0 for none",
        1000,
        must=Rule(lambda x: 0 <= x <= REPLICATES, f"from 0 to the limit of {REPLICATES:,}"),
    )
    seed: int = setting("analysis", "S", "seed of everything random", 1, must=NOT_NEGATIVE)
    workers: int | None = setting(
        "analysis",
        "N",
        "cores to use, else all; the results are the same",
        example=2,
        must=between(1, 1024),
    )
    scheduler: str | None = setting(
        "analysis",
        "ADDRESS",
        "with by: analyse the surveys on this Dask cluster",
        example="tcp://HOST:8786",
        applies="several surveys, with --by",
    )
    common_area: Literal["intersection", "union"] | None = setting(
        "analysis",
        "intersection|union",
        "with by: one survey area for all",
        example="intersection",
        bare="intersection",
    )

    preset: Literal["snapper", "sardine", "stratified"] | None = setting(
        "eggs",
        "snapper|sardine|stratified",
        "one paper's choices for eggs and biomass",
        example="snapper",
    )
    age_key: Path | Literal["snapper", "sardine", "field"] | None = setting(
        "eggs",
        "FILE|snapper|sardine|field",
        "ages of the stages; gives P0 from the eggs",
        example="snapper",
        applies="P0 from staged eggs, except by Ward's cohorts",
    )
    model: Model | None = setting(
        "eggs",
        "MODEL",
        "estimator of P0; else stage_tow for the snapper key, and exposure for others",
        example="glm_negbin",
    )
    cohorts: Literal["daily", "ward", "clock"] = setting(
        "eggs",
        "daily|ward|clock",
        "how stages become daily cohorts",
        "daily",
        applies="the cohort models, such as --model log_linear",
    )
    spawning_hour: float | None = setting(
        "eggs",
        "HOUR",
        "local time of peak spawning; else exposure reads it from the stages, and cohorts take 2",
        example=2,
        applies="the exposure model with tow times, clock and Ward's cohorts, and the field key",
        must=between(0, 24),
    )
    z: float | Literal["stratum", "survey", "pooled"] | None = setting(
        "eggs",
        "PER_DAY|stratum|survey|pooled",
        "egg mortality to assume, or what to fit it to; else as the model has it",
        example=0.4,
        applies="P0 from staged eggs, by any model but gam_age",
        must=between(0, 10),
    )
    z_sd: float | None = setting(
        "eggs",
        "PER_DAY",
        "standard deviation of an assumed z; else about a quarter of it",
        example=0.1,
        must=between(0, 5),
        applies="an assumed z",
    )
    z_prior: tuple[float, float] | Literal["none"] = setting(
        "eggs",
        "LOW,HIGH|none",
        "for exposure, the range that holds z nine times in ten",
        Z_PRIOR,
        applies="the exposure model with z fitted",
        must=Rule(lambda x: 0 < x[0] < x[1] <= 10, "a low and a high rate, above 0 and up to 10"),
    )
    weighting: Literal["cell", "zone", "equal"] = setting(
        "eggs", "cell|zone|equal", "weight of each tow in P0", "cell"
    )
    draws: int = setting(
        "eggs",
        "N",
        "bootstrap draws for P0 and biomass; 0 for none",
        5000,
        must=Rule(
            lambda x: x == 0 or 100 <= x <= DRAWS, f"0, or from 100 to the limit of {DRAWS:,}"
        ),
    )

    biomass_area: Literal["kriged", "voronoi", "indicator", "survey"] = setting(
        "biomass", "kriged|voronoi|indicator|survey", "the area that P0 is multiplied by", "kriged"
    )

    adult_method: Literal["ward", "steer", "zeldis"] | None = setting(
        "biomass",
        "ward|steer|zeldis",
        "weighting of samples; else ward if follicles are aged, or steer",
        example="ward",
    )
    correct_day0: bool = setting(
        "biomass",
        "true|false",
        "spawning fraction from days 1 and 2, as day-0 females are over-caught",
        False,
        bare=True,
        applies="adult samples with follicle ages",
    )
    fecundity: str = setting(
        "biomass",
        "MODEL[:A,B[,S0,S1]]",
        "linear, weighted or allometric in grams; fitted unless numbers are given",
        "linear",
    )
    equation: Literal["classic", "size"] = setting(
        "biomass",
        "classic|size",
        "the mean female, or weight classes",
        "classic",
        applies="fecundity from a curve, with single fish or --sizes",
    )
    size_class_g: float = setting(
        "biomass",
        "G",
        "width of a weight class",
        500.0,
        applies="--equation size, with single fish",
        must=POSITIVE,
    )
    size_variance: Literal["multinomial", "published"] = setting(
        "biomass",
        "multinomial|published",
        "variance of the size-structured equation",
        "multinomial",
        applies="--equation size",
    )
    min_samples: int = setting(
        "biomass", "N", "a stratum with fewer adult samples borrows its values", 3, must=_SOME
    )
    pool_adults: bool = setting(
        "biomass",
        "true|false",
        "with by: draw each survey's adults toward the series' mean, and serve those with none",
        False,
        bare=True,
        applies="the adults of several surveys, with --by",
    )
    reference_biomass: tuple[float, float] | None = setting(
        "biomass",
        "LIMIT,TARGET",
        "with by: tonnes, for each year's chance of being below them and the areas that match",
        example="75000,150000",
        applies="the biomass of several surveys, with --by",
        must=Rule(lambda x: 0 < x[0] <= x[1] < math.inf, "a limit above 0, and then the target"),
    )
    catch_t: float | None = setting(
        "biomass",
        "TONNES",
        "total catch, for the exploitation rate",
        example=100,
        must=NOT_NEGATIVE,
    )
    target_pct: tuple[float, float] | None = setting(
        "biomass",
        "LOW,HIGH",
        "target range of the exploitation rate, in percent",
        example="10,20",
        applies="a biomass with a catch, as from --catch-t",
        must=Rule(
            lambda x: 0 <= x[0] <= x[1] and 1 < x[1] <= 100, "two percentages, such as 10,20"
        ),
    )

    season: Path | None = setting(
        "season", "FILE", "the days that each survey stands for", example="periods.csv"
    )
    season_share: tuple[float, ...] | None = setting(
        "season",
        "SHARE[,SE]",
        "for one survey, the share of the season's eggs spawned on its date",
        example="0.02,0.004",
        remedy="A file of each survey's share goes in --season.",
        must=Rule(lambda x: _has_error(x) and x[0] <= 1, "a fraction above 0, and any smaller SE"),
    )
    rectangles: Path | None = setting(
        "season", "FILE", "grid of the official ICES estimator", example="rectangles.csv"
    )
    realised_fecundity: tuple[float, ...] | None = setting(
        "season",
        "EGGS_G[,SE]",
        "a season's eggs a gram of female, for tonnes from annual eggs",
        example="1100,50",
        applies="a season whose file gives no fecundity",
        must=Rule(_has_error, "a number above 0, and any smaller SE"),
    )
    season_sex_ratio: float = setting(
        "season",
        "SHARE",
        "females' share of the stock's weight",
        0.5,
        applies="a season with a realised fecundity",
        must=Rule(lambda x: 0 < x < 1, "between 0 and 1"),
    )
    weight_factor: float = setting(
        "season",
        "FACTOR",
        "mean weight of the fish over their weight before spawning",
        1.0,
        applies="a season with a realised fecundity",
        must=between(0.5, 2),
    )

    number: int | None = setting(
        "proposals", "N", "how many closures to propose", example=5, must=between(1, PROPOSALS)
    )
    radius_km: float | None = setting(
        "proposals", "KM", "propose circles of this radius", example=10, must=_KILOMETRES
    )
    box_km: tuple[float, ...] | None = setting(
        "proposals",
        "WIDTH[,HEIGHT]",
        "propose boxes with these sides",
        example="20,15",
        must=Rule(
            lambda x: len(x) < 3 and _KILOMETRES.holds(x), f"one or two, {_KILOMETRES.words}"
        ),
    )
    snap_minutes: float | None = setting(
        "proposals",
        "N",
        "put the sides of boxes, or the centres of circles, on multiples of N minutes",
        example=1,
        must=Rule(
            lambda x: 0.1 <= x <= 60 and math.isclose(60 / x, round(60 / x)),
            "a part of 60, such as 0.5, 1, 5 or 15",
        ),
    )
    max_area: float | None = setting(
        "proposals",
        "PCT",
        "the most of the surveyed water that blocks may close; with a season, on a mean day of it",
        example=10,
        applies="proposals of --blocks",
        must=Rule(lambda x: 0 < x <= 100, "over 0, and at most 100"),
    )
    target_eggs: float | None = setting(
        "proposals",
        "PCT",
        "protect this share of the eggs with the blocks that displace least fishing",
        example=30,
        applies="proposals of --blocks",
        must=Rule(lambda x: 0 < x <= 100, "over 0, and at most 100"),
    )
    compactness: float = setting(
        "proposals",
        "SHARE",
        "the share of the eggs to give up for each side of a block less on the plan's edge",
        0.0,
        applies="proposals of --blocks",
        must=between(0, 1),
    )
    time_limit: float = setting(
        "proposals",
        "SECONDS",
        "when the search for blocks stops, with its best plan so far",
        60.0,
        applies="proposals of --blocks",
        must=Rule(lambda x: x > 0, "over 0"),
    )
    max_displaced: float | None = setting(
        "proposals",
        "PCT",
        "the most fishing that the plan may displace, in percent",
        example=20,
        must=between(0, 100),
    )
    keep: str | None = setting(
        "proposals", "all|NAMES", "closures of today that stay", example="all", bare="all"
    )
    exclude: Path | None = setting(
        "proposals", "FILE", "areas that no proposal may touch", example="shipping.gpkg"
    )

    out: Path | None = setting("output", "DIR", "folder for the results", example="results")
    title: str | None = setting(
        "output", "TEXT", "heading of the map and the summary", example="Snapper 2013"
    )
    outputs: tuple[Output, ...] = setting(
        "output",
        ",".join(get_args(Output)),
        "what to make; the rest is not computed",
        get_args(Output),
        must=Rule(bool, f"one or more of {', '.join(get_args(Output))}"),
    )
    formats: tuple[Literal["shp", "geojson", "kml", "parquet"], ...] = setting(
        "output",
        "shp,geojson,kml,parquet",
        "exports besides GeoPackage and GeoTIFF",
        (),
        example="shp,kml",
        applies="a run with layers among its --outputs",
    )
    out_crs: str | None = setting(
        "output",
        "CRS",
        "CRS of the vector layers; their areas stay as they were measured",
        example="EPSG:4326",
        applies="a run with layers among its --outputs",
    )

    def wants(self, *outputs: Output) -> bool:
        """Whether any of these is asked for."""
        return not set(outputs).isdisjoint(self.outputs)

    def input_paths(self, *left_out: str) -> list[Path]:
        """Every file that is named, but for those of some settings. This counts as no use."""
        values = [x for name, x in vars(self).items() if name not in ("out", *left_out)]
        if isinstance(files := unrecorded(self).stations, tuple):
            values = [x for file in files for x in file.as_entered().values()] + values
        if isinstance(plans := unrecorded(self).closures, tuple):
            values += plans
        return [value for value in values if isinstance(value, Path)]

    @property
    def closure_files(self) -> tuple[Path, ...]:
        """The file of each plan."""
        files = self.closures or ()
        return (files,) if isinstance(files, Path) else files

    @property
    def wants_blocks(self) -> bool:
        """Whether to propose blocks. With a number of boxes, they only serve to read a list."""
        own = unrecorded(self)
        return own.blocks is not None and (own.max_area is not None or own.number is None)

    @property
    def tables_only(self) -> bool:
        return self.outputs == ("tables",)

    @property
    def asks_for_p0(self) -> bool:
        own = unrecorded(self)
        return bool(own.model or own.age_key or own.cohorts == "ward")

    @property
    def peak_hour(self) -> float:
        return SPAWNING_HOUR if self.spawning_hour is None else self.spawning_hour

    @property
    def neighbour_count(self) -> int | None:
        return None if self.neighbours == "all" else self.neighbours


@cache
def settings_for(command: str) -> Sequence[str]:
    """The names that a command takes. One survey.toml serves `run`, `check` and `closures`."""
    if command in ON_TABLES:
        return ON_TABLES[command]
    groups = {field.name: field.metadata["group"] for field in fields(Settings)}
    if command != "closures":
        return [name for name, group in groups.items() if group != "proposals"]
    of_maps = ["net_efficiency", "net_mouth_m2", "flowmeter_m", "stage_duration", "daily"]
    of_maps += ["season", "rectangles"]
    return [
        name
        for name, group in groups.items()
        if name not in ("parameters", "adults", "sizes", "surfaces", "standard_tow")
        and (group not in ("eggs", "biomass", "season") or name in of_maps)
    ]
