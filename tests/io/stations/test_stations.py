import zipfile

import geopandas as gpd
import openpyxl
import pandas as pd
import pytest
import shapely
from pytest import approx

from depm_geo import DepmWarning, InputError, read_stations
from tests.helpers import station_table


@pytest.fixture
def read(tmp_path):
    def from_text(text, saved_as="utf-8", **settings):
        (tmp_path / "s.csv").write_text(text.replace(" / ", "\n"), encoding=saved_as)
        return read_stations(tmp_path / "s.csv", **settings)

    return from_text


def xy(layer):
    return shapely.get_coordinates(layer.geometry).ravel().tolist()


@pytest.mark.parametrize(
    "header",
    [
        "Station No.;Longitude;Latitude;Egg count;Tow depth (m);Volume filtered (m³)",
        "ESTACIÓN;Longitud;Latitud;Nº de huevos;Profundidad;Volumen filtrado",
        "Station;Long;Lat;Nombre d'œufs;Profondeur (m);Volume filtré",
        "Estação;LONGITUDE;LATITUDE;Ovos;Profundidade_m;Vol_m3",
        "id;lon_dd;lat_dd;nEggs;depth;volume",
    ],
)
def test_counts_in_four_languages(read, header):
    tows = read(f"{header} / A;1,5;2,5;6;20;8")
    assert (tows["station"][0], *xy(tows), tows["density"][0]) == ("A", 1.5, 2.5, 15)


@pytest.mark.parametrize(
    ("columns", "values", "settings"),
    [
        ("eggs_m2", "15", {}),
        ("Eggs (10 m2)", "150", {}),
        ("density", "150", {"density_units": "10m2"}),
        ("eggs/m3,depth", "0.5,30", {}),
        ("eggs,depth", "50,30", {"density_units": "100 m3"}),
        ("count,depth (ft),volume (l)", "15,100,30480", {}),
        ("count,depth,volume,fraction sorted", "3,20,8,0.5", {}),
        ("count,depth,volume", "3,20,8", {"net_efficiency": 0.5}),
        ("a,b,c,depth", "6,20,8,900", {"count": "a", "depth": "B", "volume": "c"}),
        ("count,bottom depth,net depth,volume", "6,90,20,8", {}),
    ],
)
def test_every_route_to_eggs_per_square_metre(read, columns, values, settings):
    assert read(f"lon,lat,{columns} / 1.5,2.5,{values}", **settings)["density"][0] == approx(15)


@pytest.mark.parametrize(
    ("columns", "values"),
    [
        ("lon,lat", "8 15.0 W,34 30.6 S"),
        ("lon,lat", "351.75,-34.51"),
        ("lon_deg,lon_min,lat_deg,lat_min", "-8,15,-34,30.6"),
        ("Lon (deg),Lon (min),Lat (deg),Lat (min)", "-8,15,-34,30.6"),
        ("lat,min,NS,lon,min,EW", "34,30.6,S,8,15,W"),
        ("lat,min,sec,hem,lon,min,sec,hem", "34,30,36,s,8,15,0,w"),
        ("Longitude (°W),Latitude (S)", "8.25,34.51"),
        ("Longitude (°W),Latitude (S)", "-8.25,-34.51"),
    ],
)
def test_coordinate_forms(read, columns, values):
    assert xy(read(f"density,{columns} / 1,{values}")) == approx([-8.25, -34.51])


def test_a_header_merged_over_degrees_and_minutes(read):
    assert xy(read("Lat,,Lon,,density / deg,min,deg,min, / -34,30.6,-0,15,1")) == approx(
        [-0.25, -34.51]
    )


def test_projected_coordinates(read):
    tows = read("Easting,Northing,density / 500000,10000000,1", crs="EPSG:32753")
    assert xy(tows.to_crs(4326)) == approx([135, 0], abs=1e-9)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "lon,lat,density,egg density / 1,2,3,4",
            "'density' and 'egg density' could each be.*--density",
        ),
        ("lon,lat,latitude,density / 1,2,3,4", "could each be the latitude.*--lat"),
        ("lon,lat,count / 1,2,3", "no column for the volume"),
        ("lon,lat,eggs/m3 / 1,2,3", "no column for the tow depth"),
        ("lon,lat,density (log) / 1,2,3", "--density-units"),
        ("lon,lat,count,depth,volume (gal) / 1,2,3,4,5", "unit that is not one of m3"),
        ("lon;lat;density / 1;2;1,234", "row 2.*thousands.*--decimal"),
        ("lon;lat;density / 1.5;2.5;1,234 / 1.5;2.6;7,125", "rows 2, 3.*--decimal"),
        ("lon,lat,density / 1,2,3 / 1,2,3,5", "row 3: there are more cells"),
        ("lon,lat,density,note / 1,2,3, / 1,2,3,5,", "row 3: there are more cells"),
        ('lon,lat,density,note / 1,2,3,"x / 1,3,3,y / 1,4,3,z"', "row 2: a quotation mark"),
        ("lon,lat,density / 1,,3", "row 2: lat is empty"),
        ("lon,,lat,,density / 8,15,34,30,1", "whole degrees"),
        ("lon,lat,lat_min,density / 8,34,75,1", "row 2: lat_min"),
        ("easting,northing,density / 500000,6000000,1", "no CRS"),
        ("lon,lat,density / 1,2, / 1,3,NA", "not sampled"),
        ("", "is empty"),
    ],
)
def test_questions_not_guesses(read, text, message):
    with pytest.raises(InputError, match=f"(?s)s.csv.*{message}"):
        read(text)


def test_a_setting_settles_the_decimal_mark(read):
    text = "lon;lat;density / 1;2;1,234"
    assert [read(text, decimal=mark)["density"][0] for mark in ("point", "comma")] == [1234, 1.234]


def test_degrees_with_a_projected_crs(read):
    with pytest.raises(InputError, match="look like degrees"):
        read("lon,lat,density / 137,-34,1", crs="EPSG:32753")


def test_minutes_typed_as_decimals_are_flagged(read):
    rows = " / ".join(f"1.5,{34 + i % 2}.{3 * i:02},1" for i in range(20))
    with pytest.warns(DepmWarning, match="34°30'"):
        read(f"lon,lat,density / {rows}")


def test_not_sampled_is_never_zero(read):
    text = "lon,lat,count,depth,vol / 1,1,0,5,5 / 1,2,,5,0 / 1,3,NA,5,5 / 1,4,-999,5,5 / 1,5,0,5,"
    with pytest.warns(DepmWarning, match="rows 3, 4, 5, 6: not sampled"):
        assert read(text)["density"].tolist() == [0]


def test_all_bad_rows_are_listed_at_once(read):
    with pytest.raises(InputError) as error:
        read(
            "Title / lon,lat,count,depth,volume / 1,1,-1,5,5 / 1,2,3,5,0 /  / 1,3,few,5,5 / "
            "1,4,-2,5,5"
        )
    for text in [
        "rows 3, 7: count is negative",
        "row 4: volume is not above 0",
        "row 6: count is not a number ('few')",
    ]:
        assert text in str(error.value)


@pytest.mark.parametrize(
    ("name", "code_page"), [("Станция Мурманск", "cp1251"), ("Łeba", "cp1250")]
)
def test_other_code_pages(read, name, code_page):
    text = f"station,lon,lat,density / {name},1,2,3"
    assert read(text, code_page)["density"][0] == 3
    assert read(text, code_page, encoding=code_page)["station"][0] == name


STAGED = (
    "station,lon,lat,stage,density / A,1,1,I,2 / B,1,2,I,1 / A,1,1,II,3 / B,1,2,II,0 / C,1,3,,0"
)


def test_stages_are_summed(read):
    assert read(STAGED)["density"].tolist() == [5, 1, 0]


def test_repeat_tows_with_stages_stay_two_tows(read):
    with pytest.warns(DepmWarning, match="repeat tows"):
        assert read(STAGED + " / A,1,1,I,10 / A,1,1,II,20")["density"].tolist() == [5, 1, 0, 30]


def test_a_tow_with_an_unsampled_stage_is_left_out(read):
    with pytest.raises(InputError, match='83.3% of the eggs(?s:.*)--where "station!=A"'):
        read(STAGED + " / A,1,1,III,NA")
    with pytest.warns(DepmWarning) as caught:
        assert read(STAGED + " / A,1,1,III,NA / D,1,9,I,500")["station"].tolist() == [*"BCD"]
    assert any("rows 2, 4: left out too" in str(each.message) for each in caught)


@pytest.mark.parametrize(
    ("row", "message"), [("A,1,1,II,4", "rows 4, 7.*more often"), ("A,1,1,Total,5", "twice")]
)
def test_stage_rows_that_would_count_twice(read, row, message):
    with pytest.raises(InputError, match=message):
        read(f"{STAGED} / {row}")


def test_day_month_ambiguity(read):
    text = "lon,lat,density,date / 1,1,1,01/02/2020 / 1,2,1,03/02/2020"
    with pytest.raises(InputError, match="--date-order"):
        read(text, date="date")
    with pytest.warns(DepmWarning, match="--date-order"):
        assert "date" not in read(text)  # nothing depends on it, so the run goes on
    assert read(text, date_order="mdy")["date"][1] == pd.Timestamp("2020-03-02")
    assert read(text + " / 1,3,1,13/02/2020")["date"][1] == pd.Timestamp("2020-02-03")


def test_workbook_sheets_and_formatted_ids(tmp_path):
    book = openpyxl.Workbook()
    for year, shown in (("2019", "000"), ("2020", "0.00")):
        sheet = book.create_sheet(year)
        sheet.append(["station", "lon", "lat", "density"])
        sheet.append([7, 1, 2, 3])
        sheet["A2"].number_format = shown
    book.save(path := tmp_path / "s.xlsx")
    with pytest.raises(InputError, match="s.xlsx#2019, s.xlsx#2020"):
        read_stations(path)
    assert [read_stations(f"{path}#{year}")["station"][0] for year in (2019, 2020)] == [
        "007",
        "7.00",
    ]


@pytest.mark.parametrize(
    "suffix", ["gpkg", "shp", "geojson", "fgb", "kml", "parquet", "zip", "kmz"]
)
def test_point_layers(tmp_path, suffix):
    table = station_table()
    layer = gpd.GeoDataFrame(
        table[["station", "density"]],
        geometry=gpd.points_from_xy(table["lon"], table["lat"]),
        crs=4326,
    )
    inner = {"zip": "shp", "kmz": "kml"}.get(suffix, suffix)
    (tmp_path / "in").mkdir()
    path = tmp_path / "in" / f"s.{inner}"
    if inner == "parquet":
        layer.to_parquet(path)
    else:
        layer.to_crs(3832 if inner in ("gpkg", "shp") else 4326).to_file(
            path, driver="LIBKML" if inner == "kml" else None
        )
    if inner != suffix:
        with zipfile.ZipFile(path := tmp_path / f"s.{suffix}", "w") as archive:
            for file in (tmp_path / "in").iterdir():
                archive.write(file, f"survey files/{file.name}")
    tows = read_stations(path).to_crs(4326).set_index("station").loc[table["station"]]
    assert xy(tows) == approx(xy(layer))
    assert tows["density"].tolist() == approx(table["density"].tolist())


def test_a_density_beside_counts_must_agree_with_them(read):
    text = "lon,lat,count,depth,volume,density / 1,1,6,20,9,13.3"
    assert read(text)["density"][0] == 13.3
    with pytest.warns(DepmWarning, match="row 3: .*mean 519 .*mean 13.3 .*--count count"):
        read(text + " / 1,2,6,20,9,1025.1")
