"""Every setting of a run. The flags, the keys of survey.toml and the template all come from it."""

from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, Literal

from depm_geo.constants import SPAWNING_HOUR, Z_PRIOR
from depm_geo.limits import DRAWS, PROPOSALS, REPLICATES
from depm_geo.recorded import Recorded, peek
from depm_geo.settings.declaring import NOT_NEGATIVE, POSITIVE, Rule, between, setting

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
# The settings that the commands with no map take.
BIOMASS_SETTINGS = (
    "adults", "sizes", "encoding", "decimal", "seed", "preset", "draws", "adult_method",
    "fecundity", "equation", "size_class_g", "size_variance", "length_weight", "min_samples",
    "catch_t", "target_pct", "correct_day0", "adults_where", "adult_columns", "adult_codes",
    "ignore", "out",
)  # fmt: skip
PRODUCTION_SETTINGS = (
    "density", "station", "stage", "time", "temperature", "density_units", "encoding", "decimal",
    "time_style", "seed", "by", "age_key", "model", "spawning_hour", "z", "z_sd", "z_prior",
    "draws", "where", "ignore", "count", "depth", "max_depth", "volume", "factor", "fraction",
    "haul_factor", "utc_offset", "out",
)  # fmt: skip

_SOME = Rule(lambda x: x >= 1, "1 or more")
_KILOMETRES = between(0.01, 20_000)


def _column(what: str, example: str, metavar: str = "COL", **extra: Any) -> Any:
    return setting("columns", metavar, f"column with {what}", example=example, **extra)


def _several(group: str, metavar: str, text: str, *example: str, **extra: Any) -> Any:
    return setting(group, metavar, text, (), example=example, repeats=True, **extra)


@dataclass(frozen=True, kw_only=True)
class Settings(Recorded):
    """Files are absolute `Path`s; a `str` in the same field is a column name or a keyword."""

    stations: Path = field(metadata={"group": "inputs", "help": "station table or point layer"})
    tows: Path | None = setting(
        "inputs", "FILE", "every tow, if the stations list only eggs found", example="tows.csv"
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
    closures: Path | None = setting(
        "inputs", "FILE", "polygons, or a table of centres with radius_km", example="closures.csv"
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

    lon: str | None = _column("longitude or easting", "longitude")
    lat: str | None = _column("latitude or northing", "latitude")
    density: str | None = _column("egg density", "eggs_per_m2")
    count: str | None = _column("the egg count, in place of a density", "count")
    depth: str | None = _column("the depth of the tow, or metres for all", "depth_m", "COL|M")
    volume: str | None = _column("the volume filtered", "volume_m3")
    factor: str | None = _column("the factor that raises a subsample", "raising_factor")
    fraction: str | None = _column("the share of the sample that was sorted", "fraction_sorted")
    haul_factor: str | None = _column(
        "the standard haul factor, for depth and volume", "shf", applies="counts, not densities"
    )
    station: str | None = _column("the station's name", "station")
    stage: str | None = _column("the egg stage, if rows are stages; none to ignore one", "stage")
    date: str | None = _column("the date of the tow", "date")
    time: str | None = _column("the local time of the tow", "time")
    temperature: str | None = _column(
        "the water temperature in degrees C; a second fills its gaps", "temperature", "COL[,COL]"
    )
    tows_key: str | None = _column("the key that joins eggs to tows", "haul", "COL[=COL][,COL]")
    sum_over: str | None = _column("classes of one tow's eggs, to sum", "size", "COL[,COL]")
    mean_over: str | None = _column("repeat tows or nets, to average", "net", "COL[,COL]")
    strata_name: str | None = _column("the names in the strata layer", "name")
    zones_name: str | None = _column("the names in the zones layer", "name")
    closures_name: str | None = _column("the names of the closures", "name")

    where: tuple[str, ...] = _several(
        "reading", "COL=VALUE[,VALUE]", "rows to use; also != < <= > >=", "species=sardine"
    )
    stages: tuple[str, ...] = setting(
        "reading",
        "STAGE[,STAGE]",
        "egg stages to count; else all",
        (),
        example="1,2",
        applies="a table with a column of stages, or a column for each",
    )
    ignore: tuple[str, ...] = _several(
        "reading",
        "COL[,COL]",
        "columns of any table to pass over in silence",
        "remarks",
        applies="columns that a table has",
    )
    max_depth: float | None = setting(
        "reading",
        "M",
        "cap on the depth of the tows",
        example=200,
        must=between(1, 11_000),
        applies="a column of tow depths",
    )
    west_positive: bool = setting(
        "reading",
        "true|false",
        "the stations' longitudes are positive to the west",
        False,
        bare=True,
        applies="longitudes with no E or W",
    )
    angle_style: Literal["decimal", "dd.mm", "ddmm"] | None = setting(
        "reading", "decimal|dd.mm|ddmm", "what a position such as 34.30 means", example="dd.mm"
    )
    utc_offset: float | None = setting(
        "reading",
        "HOURS",
        "the times are UTC, and the local clock is so far ahead",
        example=9.5,
        must=between(-12, 14),
        applies="the tow times of staged eggs",
    )
    crs: str | None = setting(
        "reading", "CRS", "CRS of the table's coordinates; else EPSG:4326", example="EPSG:32753"
    )
    density_units: str | None = setting(
        "reading", "UNIT", "eggs per m2, 10m2, m3, 100m3...; else from the header", example="10m2"
    )
    encoding: str | None = setting(
        "reading", "NAME", "code page of text files that are not Unicode", example="cp1252"
    )
    decimal: Literal["point", "comma"] | None = setting(
        "reading", "point|comma", "the decimal mark in numbers such as 1,234", example="comma"
    )
    date_order: Literal["dmy", "mdy"] | None = setting(
        "reading", "dmy|mdy", "the order in dates such as 01/02/2024", example="dmy"
    )
    time_style: Literal["hours", "hh.mm", "hhmm", "day"] | None = setting(
        "reading", "hours|hh.mm|hhmm|day", "what a time such as 14.30 means", example="hours"
    )
    allow_far_stations: bool = setting(
        "reading", "true|false", "accept stations far from all the others", False, bare=True
    )

    threshold: float = setting(
        "analysis", "EGGS_M2", "spawning is density strictly above this", 0.1, must=NOT_NEGATIVE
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
    surfaces: tuple[str, ...] = setting(
        "analysis", "COL[,COL]", "other station columns to krige and map", (), example="temperature"
    )
    by: str | None = setting(
        "analysis",
        "COL[,COL]",
        "analyse each cruise or year in these columns alone",
        example="cruise",
        repeats=True,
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
    net_efficiency: float = setting(
        "eggs",
        "SHARE",
        "share of the eggs in its path that the net keeps",
        1.0,
        must=Rule(lambda x: 0 < x <= 1, "above 0 and at most 1"),
    )
    net_mouth_m2: float | None = setting(
        "eggs",
        "M2",
        "mouth area of the nets counted, to compute volumes",
        example=0.14,
        applies="counts, not densities",
        must=Rule(lambda x: 0 < x < 100, "an area in square metres, above 0"),
    )
    flowmeter_m: tuple[float, ...] | None = setting(
        "eggs",
        "M[,M]",
        "metres travelled for each unit of each flowmeter",
        example=0.027,
        applies="counts with --net-mouth-m2",
        must=Rule(
            lambda x: 0 < len(x) < 3 and all(map(POSITIVE.holds, x)), "one or two numbers above 0"
        ),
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

    adults_where: tuple[str, ...] = _several(
        "biomass", "COL=VALUE[,VALUE]", "rows of the adults to use, as for where", "sampling=R"
    )
    adult_columns: tuple[str, ...] = _several(
        "biomass", "NAME=COL[,COL]", "columns of the adults and sizes", "sample=vessel,haul"
    )
    adult_codes: tuple[str, ...] = _several(
        "biomass",
        "NAME=CODE[,CODE]",
        "codes for sex, maturity and follicles",
        "female=2",
        "male=1",
        applies="adults with a row a fish",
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
    length_weight: tuple[float, float] | None = setting(
        "biomass",
        "A,B",
        "grams = A x cm^B for unweighed fish; else fitted",
        example="0.02,3",
        must=Rule(lambda x: POSITIVE.holds(x[0]) and 1 < x[1] < 5, "A above 0, then B near 3"),
    )
    min_samples: int = setting(
        "biomass", "N", "a stratum with fewer adult samples borrows its values", 3, must=_SOME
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
    formats: tuple[Literal["shp", "geojson", "kml", "parquet"], ...] = setting(
        "output",
        "shp,geojson,kml,parquet",
        "exports besides GeoPackage and GeoTIFF",
        (),
        example="shp,kml",
    )

    @property
    def asks_for_p0(self) -> bool:
        own = peek(self)
        return bool(own.model or own.age_key or own.cohorts == "ward")

    @property
    def peak_hour(self) -> float:
        return SPAWNING_HOUR if self.spawning_hour is None else self.spawning_hour

    @property
    def neighbour_count(self) -> int | None:
        return None if self.neighbours == "all" else self.neighbours


def settings_for(command: str) -> list[str]:
    """The names that `run` or `closures` takes. One survey.toml serves both."""
    groups = {field.name: field.metadata["group"] for field in fields(Settings)}
    if command != "closures":
        return [name for name, group in groups.items() if group != "proposals"]
    of_density = ("net_efficiency", "net_mouth_m2", "flowmeter_m")
    return [
        name
        for name, group in groups.items()
        if name not in ("parameters", "adults", "sizes", "surfaces")
        and (group not in ("eggs", "biomass") or name in of_density)
    ]
