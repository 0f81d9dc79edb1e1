"""The settings that say what a table means. Nothing heavy is imported."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from depm_geo.setting_fields import POSITIVE, Recorded, Rule, between, setting

Combine = Literal["sum", "mean", "once"]


def _column(what: str, example: str, metavar: str = "COL", **extra: Any) -> Any:
    return setting("columns", metavar, f"column with {what}", example=example, **extra)


def _several(group: str, metavar: str, text: str, *example: str, **extra: Any) -> Any:
    return setting(group, metavar, text, (), example=example, repeats=True, **extra)


@dataclass(frozen=True, kw_only=True)
class Reading(Recorded):
    """A column that is None is recognised by its header."""

    tows: Path | None = setting(
        "inputs", "FILE", "every tow, if the stations list only eggs found", example="tows.csv"
    )

    lon: str | None = _column("longitude or easting", "longitude")
    lat: str | None = _column("latitude or northing", "latitude")
    density: str | None = _column("egg density", "eggs_per_m2")
    count: str | None = _column("the egg count, in place of a density", "count")
    depth: str | None = _column("the depth of the tow, or metres for all", "depth_m", "COL|M")
    volume: str | None = _column("the volume filtered", "volume_m3")
    factor: str | None = _column("the factor that raises a subsample, or none", "raising_factor")
    fraction: str | None = _column("the share of the sample that was sorted", "fraction_sorted")
    haul_factor: str | None = _column(
        "the standard haul factor, for depth and volume", "shf", applies="counts, not densities"
    )
    station: str | None = _column("the station's name, or none", "station")
    stage: str | None = _column("the egg stage, if rows are stages; none to ignore one", "stage")
    date: str | None = _column(
        "the date of the tow, or its year, month and day", "date", "COL[,COL,COL]"
    )
    time: str | None = _column(
        "the local time of the tow, or its hour and minutes", "time", "COL[,COL]"
    )
    temperature: str | None = _column(
        "the water temperature in degrees C; a second fills its gaps", "temperature", "COL[,COL]"
    )
    column: tuple[str, ...] = _several(
        "columns",
        "ROLE=HEADER",
        "the role of any column in any table",
        "flowmeter=InnerRevs",
        "adults.weight=Mass (kg)",
        applies="a table that has this header, and a use for this role",
    )
    define: tuple[str, ...] = _several(
        "columns",
        '"NAME = FORMULA"',
        "a column made by arithmetic on others",
        "volume = pump_rate * minutes",
        applies="a column with the name of a role, or one that another setting names",
    )
    tows_key: str | None = _column("the key that joins eggs to tows", "haul", "COL[=COL][,COL]")
    sum_over: str | None = _column("classes of one tow's eggs, to sum", "size", "COL[,COL]")
    mean_over: str | None = _column("repeat tows or nets, to average", "net", "COL[,COL]")
    combine: Combine | None = setting(
        "reading",
        "sum|mean|once",
        "rows of one station that no stage or class tells apart are parts of a catch, repeat "
        "tows, or one value repeated",
        example="sum",
        applies="a table with several such rows",
    )
    strata_name: str | None = _column("the names in the strata layer", "name")
    zones_name: str | None = _column("the names in the zones layer", "name")
    closures_name: str | None = _column("the names of the closures", "name")
    closures_where: tuple[str, ...] = _several(
        "closures", "COL=VALUE[,VALUE]", "closures to use, as for where", "status=Designated"
    )
    blocks: Path | str | None = setting(
        "closures",
        "ices|MINUTES|FILE",
        "blocks to propose: ICES rectangles, a size such as 10 or 60,30, or a layer with names",
        example="ices",
        applies="proposals, and closures that list the names of its blocks",
        word_not_column=True,
    )
    effort: str | None = setting(
        "closures",
        "COL",
        "column of the fishing with its effort",
        example="hours",
        applies="--fishing",
        column_of="fishing",
    )
    landings: str | None = setting(
        "closures",
        "COL",
        "column of the fishing with its landings, in place of effort",
        example="tonnes",
        applies="--fishing",
        column_of="fishing",
    )
    fishing_where: tuple[str, ...] = _several(
        "closures",
        "COL=VALUE[,VALUE]",
        "rows of the fishing to use, as for where",
        "month=11,12",
        applies="--fishing from a table or a layer",
    )
    fishing_by: str | None = setting(
        "closures",
        "COL",
        "column of the fishing by which to split the cost of each plan",
        example="country",
        applies="--fishing from a table or a layer",
        column_of="fishing",
    )
    fishing_positions: str | None = setting(
        "closures",
        "WHAT[:WIDTH,HEIGHT]",
        "the fishing's positions are points; or the centre, sw, se, nw or ne of blocks of so "
        "many degrees",
        example="sw:0.1,0.1",
        applies="--fishing with longitudes and latitudes",
    )

    underway_count: str | None = setting(
        "underway",
        "COL",
        "column of the pump's samples with the egg count",
        example="sardine_eggs",
        applies="--underway",
        column_of="underway",
    )
    underway_where: tuple[str, ...] = _several(
        "underway",
        "COL=VALUE[,VALUE]",
        "the pump's samples to use, as for where",
        "cruise=199804",
        applies="--underway",
    )
    underway_combine: Combine | None = setting(
        "underway",
        "sum|mean|once",
        "how the rows of one sample combine, as for combine",
        example="sum",
        applies="--underway with several rows a sample",
    )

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
    missing: tuple[str, ...] = _several(
        "reading",
        "[COL=]CODE[,CODE]",
        "codes that stand for no value in any table, or none",
        "9999",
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
    angle_style: Literal["decimal", "dd.mm", "ddmm", "dd.mm.mm", "dd.mm.ss"] | None = setting(
        "reading",
        "decimal|dd.mm|ddmm|dd.mm.mm|dd.mm.ss",
        "what a position such as 34.30 or 34.30.25 means",
        example="dd.mm",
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

    stage_duration: str | None = setting(
        "season",
        "CURVE|A,B",
        "map eggs a day from the first stage: mackerel, mackerel_lockwood or horse_mackerel",
        example="mackerel",
    )
    daily: bool = setting(
        "season", "true|false", "the densities are already eggs per m2 a day", False, bare=True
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
    length_weight: tuple[float, float] | None = setting(
        "biomass",
        "A,B",
        "grams = A x cm^B for unweighed fish; else fitted",
        example="0.02,3",
        must=Rule(lambda x: POSITIVE.holds(x[0]) and 1 < x[1] < 5, "A above 0, then B near 3"),
    )
