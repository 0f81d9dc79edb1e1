import contextlib
import datetime as dt
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import depm_geo
from depm_geo import InputError
from depm_geo.io.reading import Reading
from depm_geo.io.survey.adult_tables import load_adults, load_sizes
from depm_geo.io.survey.age_keys import load_age_key
from depm_geo.io.survey.egg_tables import load_cohorts
from depm_geo.io.survey.parameters import load_parameters
from depm_geo.io.values.angles import parse_angle
from depm_geo.io.values.dates import parse_date, parse_time, time_style
from depm_geo.io.values.numbers import parse_number
from depm_geo.io.values.units import density_unit

CELLS = st.one_of(
    st.text(),
    st.text("0123456789 .,-+eE°'\":/NSWnsw−²٣hT"),
    st.floats(),
    st.datetimes(),
    st.times(),
)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("12", 12), ("-1.5", -1.5), ("−1,5", -1.5), ("1,234.5", 1234.5), ("1.234,5", 1234.5),
        ("1\u00a0234,5", 1234.5), ("1'234.5", 1234.5), ("1,234,567", 1234567), ("0,123", 0.123),
        ("1.5E+03", 1500), (".5", 0.5), ("１２", 12), ("1234.567", 1234.567),
    ],
)  # fmt: skip
def test_numbers(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize(
    "text",
    ["1,234", "1.2.3", "12 m", "<1", "-", "ND", "inf", "1e999", "1_000", "10²", "1 2", "#DIV/0!"],
)
def test_not_numbers(text):
    with pytest.raises(InputError):
        parse_number(text)


@pytest.mark.parametrize(
    "text",
    [
        "-34.51", "-34,51", "34.51 S", "S34.51", "34.51°s", "34 30.6 S", "34°30.6'S",
        "-34 30,6", "34º30′36″S",
        "34:30:36 S", "34-30-36S", "34° 30' 36'' Sur", "-3.451E+01",
        "−34.51", "34˚30.6’ S", "-34.51 S",
    ],
)  # fmt: skip
def test_latitudes(text):
    assert parse_angle(text, "latitude") == approx(-34.51)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0 30 W", -0.5),
        ("-0 30", -0.5),
        ("78°30' O", -78.5),
        ("137.5E", 137.5),
        ("008 15.0 E", 8.25),
    ],
)
def test_longitudes(text, value):
    assert parse_angle(text, "longitude") == value


@pytest.mark.parametrize(
    "text", ["34 60.1 S", "34.5 30", "-34 N", "34 E", "N 34 S", "34.30.36", "4.5-", "34 30 15 2"]
)
def test_not_latitudes(text):
    with pytest.raises(InputError):
        parse_angle(text, "latitude")


@pytest.mark.parametrize(
    "text",
    [
        "2013-12-14", "2013/12/14", "14/12/2013", "12/14/2013", "14.12.13",
        "14-Dec-2013", "Dec 14, 2013",
        "14 de diciembre de 2013", "14 déc. 2013", "14th December 2013", "20131214", "41622",
    ],
)  # fmt: skip
def test_dates(text):
    assert parse_date(text) == dt.datetime(2013, 12, 14)


def test_dates_with_times_and_orders():
    assert parse_date("2013-12-14T02:30:00+10:30") == dt.datetime(2013, 12, 14, 2, 30)
    assert parse_date("01/02/2013 12:15 AM", "mdy") == dt.datetime(2013, 1, 2, 0, 15)
    with pytest.raises(InputError, match="day/month or month/day"):
        parse_date("01/02/2013")


@pytest.mark.parametrize(
    ("column", "hours"),
    [
        (["14:30"], 14.5),
        (["1430", "0805"], 14.5),
        (["14.5", "8.75"], 14.5),
        ([0.25, 0.9], 6),
        ([dt.time(6, 45)], 6.75),
    ],
)
def test_times(column, hours):
    assert parse_time(column[0], time_style(column)) == hours


def test_hours_or_minutes_after_a_point_is_a_question():
    with pytest.raises(InputError, match="decimal hours"):
        parse_time("14.30", time_style(["14.30", "8.05"]))
    assert parse_time("14.30", "hh.mm") == 14.5


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("eggs_m2", "per m²"), ("eggs.per.10m2", "per 10 m²"), ("Eggs (n/10 m²)", "per 10 m²"),
        ("density (ind. m-3)", "per m³"), ("huevos/1.000 m3", "per 1000 m³"),
        ("eggs100m3", "per 100 m³"),
        ("eggs/0.05 m^2", "per 0.05 m²"), ("eggs per 10 sq m", "per 10 m²"), ("egg.dens", "None"),
    ],
)  # fmt: skip
def test_density_units(header, unit):
    assert str(density_unit(header)) == unit


@pytest.mark.parametrize(
    "header",
    ["eggs (log10)", "eggs_km2", "eggs (1000/m2)", "density (per haul)", "stage10m2", "eggs/l"],
)
def test_units_that_are_not_understood(header):
    with pytest.raises(InputError):
        density_unit(header)


@settings(max_examples=400)
@given(CELLS)
def test_any_cell_gives_a_value_or_an_input_error(cell):
    for parse in (
        parse_number,
        lambda c: parse_number(c, ","),
        lambda c: parse_angle(c, "longitude"),
    ):
        with contextlib.suppress(InputError):
            assert not math.isinf(parse(cell))
    with contextlib.suppress(InputError):
        assert isinstance(parse_date(cell), dt.datetime | None)
    with contextlib.suppress(InputError):
        assert 0 <= (parse_time(cell, time_style([cell])) or 0) <= 24.1


@given(st.integers(0, 10**12), st.sampled_from([",.", ".,", " ,", "'."]))
def test_formatted_numbers_read_back(hundredths, marks):
    text = f"{hundredths / 100:,.2f}".translate(str.maketrans(",.", marks))
    assert parse_number(text) == hundredths / 100


@given(st.integers(0, 179), st.integers(0, 59), st.integers(0, 599), st.sampled_from("EW"))
def test_formatted_angles_read_back(degrees, minutes, tenths, side):
    expected = (degrees + minutes / 60 + tenths / 36_000) * (1 if side == "E" else -1)
    assert parse_angle(f"{degrees}°{minutes:02}'{tenths / 10}\"{side}", "longitude") == approx(
        expected
    )


HEADERS = [
    "lon",
    "lat",
    "min",
    "density",
    "eggs",
    "count",
    "depth",
    "volume",
    "stage",
    "station",
    "date",
    "time",
    "radius_km",
    "name",
    "p0",
    "p0_se",
    "stratum",
]
WORDS = [
    "1",
    "0",
    "2.5",
    "1,234",
    "-3",
    "",
    "NA",
    "x",
    '"',
    "34 30 S",
    "N",
    "1/2/2020",
    "12:30",
    "Total",
    "(m)",
    "1e308",
]
ROWS = st.lists(st.lists(st.sampled_from(WORDS), min_size=3, max_size=7), max_size=5)


@st.composite
def tables(draw):
    header = draw(st.sampled_from([[], ["lon", "lat", "density"]])) + draw(
        st.lists(st.sampled_from(HEADERS), max_size=4)
    )
    rows = [(row * 3)[: len(header)] if draw(st.integers(0, 9)) else row for row in draw(ROWS)]
    separator = draw(st.sampled_from(",;\t"))
    return "\n".join(separator.join(row) for row in [header, *rows]).encode()


@settings(max_examples=150)
@given(st.one_of(tables(), tables(), st.binary(max_size=200)), st.sampled_from([".csv", ".xlsx"]))
def test_any_file_gives_a_table_or_an_input_error(tmp_path_factory, data, suffix):
    path = tmp_path_factory.getbasetemp() / f"any{suffix}"
    path.write_bytes(data)
    with contextlib.suppress(InputError):
        assert (depm_geo.read_stations(path)["density"] >= 0).all()
    with contextlib.suppress(InputError):
        assert depm_geo.read_closures(path).is_valid.all()
    with contextlib.suppress(InputError):
        assert len(load_parameters(path, Reading())[1])


@settings(max_examples=150)
@given(
    st.sampled_from(
        [
            (load_adults, "sample,sex,weight_g,pof,length_cm,fecundity"),
            (load_adults, "sample,females,males,female_weight_g,pof_day0,pof_day1_2"),
            (load_sizes, "stratum,midpoint_g,n_fish"),
            (load_age_key, "stage,age_hours,temp_min_c"),
            (load_cohorts, "site,age,density,hatch"),
        ]
    ),
    st.lists(
        st.lists(st.sampled_from([*WORDS, "F", "M", "hatch", "1", "2"]), min_size=6, max_size=6),
        max_size=4,
    ),
)
def test_any_rows_of_fish_or_eggs_give_a_table_or_an_input_error(tmp_path_factory, reader, rows):
    load, header = reader
    path = tmp_path_factory.getbasetemp() / "rows.csv"
    path.write_text("\n".join([header, *(",".join(row[: header.count(",") + 1]) for row in rows)]))
    with contextlib.suppress(InputError):
        assert load(path, Reading()) is not None
