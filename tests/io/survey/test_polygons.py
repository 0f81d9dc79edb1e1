import geopandas as gpd
import pytest
import shapely
from pytest import approx
from shapely import box

import depm_geo
from depm_geo import DepmWarning, InputError, read_closures, read_polygons
from depm_geo.io.reading import Reading
from depm_geo.io.survey.adult_tables import load_adults
from depm_geo.io.survey.parameters import load_parameters
from tests.helpers import polygons

pytestmark = pytest.mark.usefixtures("quick")


def test_a_bow_tie_is_repaired_and_reported(tmp_path):
    tie = shapely.Polygon([(0, 0), (2, 2), (2, 0), (0, 2)])
    polygons(4326, fine=box(5, 5, 6, 6), tie=tie).to_file(tmp_path / "c.gpkg")
    with pytest.warns(DepmWarning, match="feature 2: invalid polygon"):
        assert read_closures(tmp_path / "c.gpkg").geometry[1].area == 2


def test_several_layers_are_a_question(tmp_path):
    for name in ("a", "b"):
        polygons(4326, **{name: box(0, 0, 1, 1)}).to_file(tmp_path / "p.gpkg", layer=name)
    with pytest.raises(InputError, match="p.gpkg#a"):
        read_polygons(tmp_path / "p.gpkg")
    assert read_polygons(f"{tmp_path}/p.gpkg#b")["name"][0] == "b"


def test_the_name_field(tmp_path):
    polygons(4326, a=box(0, 0, 1, 1)).assign(nombre="b", code=7).to_file(tmp_path / "p.shp")
    assert [read_polygons(tmp_path / "p.shp", name)["name"][0] for name in (None, "code")] == [
        "a",
        "7",
    ]


def test_a_shapefile_with_no_crs(tmp_path):
    polygons(4326, a=box(0, 0, 1, 1)).to_file(tmp_path / "p.shp")
    (tmp_path / "p.prj").unlink()
    with pytest.raises(InputError, match="p.shp has no CRS"):
        read_polygons(tmp_path / "p.shp")


@pytest.mark.parametrize("name", ["p.gpkg", "p.shp", "p.zip", "p.kmz", "p.geojson", "p.parquet"])
def test_a_damaged_layer(tmp_path, name):
    (tmp_path / name).write_bytes(b"PK\x03\x04 not a layer")
    with pytest.raises(InputError, match=name):
        read_polygons(tmp_path / name)


def test_radius_units(tmp_path):
    (tmp_path / "c.csv").write_text("name,lon,lat,radius (nm)\nA,180,-40,10\n")
    assert depm_geo.project(read_closures(tmp_path / "c.csv"), 3832).is_valid.all()
    circle = depm_geo.project(read_closures(tmp_path / "c.csv"), "+proj=laea +lon_0=180 +lat_0=-40")
    assert circle.area[0] == approx(3.14159 * 18_520**2, rel=1e-4)
    (tmp_path / "c.csv").write_text("name,lon,lat,radius\nA,180,-40,10\n")
    with pytest.raises(InputError, match="has no unit"):
        read_closures(tmp_path / "c.csv")


@pytest.mark.parametrize(
    ("place", "dry"),
    [
        ((137.6, -34.5), True),
        ((138.2, -34.9), False),
        ((174.76, -36.9), True),
        ((175.0, -36.4), False),
        ((-8, 53), True),
        ((51, 42), False),
    ],
)  # Yorke Peninsula, Gulf St Vincent, Auckland, Hauraki Gulf, Ireland, the Caspian
def test_bundled_land(place, dry):
    point = gpd.GeoDataFrame(geometry=[shapely.Point(place)], crs=4326)
    point = point.to_crs(depm_geo.equal_area_crs(point))
    assert depm_geo.read_land(point).intersects(point.geometry[0]).any() == dry


def test_parameter_units_carry_over_to_their_errors(tmp_path):
    (tmp_path / "p.csv").write_text(
        "Region,P0 (eggs/10 m2/day),P0 SE,Sex ratio (%),Sex ratio SE,Female weight "
        "(kg),female_weight_g_se\nA,30,5,52,4,3.5,200\n"
    )
    row = load_parameters(tmp_path / "p.csv", Reading())[1].iloc[0]
    assert row["p0":].tolist() == approx([3, 0.5, 0.52, 0.04, 3500, 200])


def test_a_fraction_in_percent(tmp_path):
    (tmp_path / "p.csv").write_text("p0,Spawning fraction (%),spawning_fraction_se\n3,25,2\n")
    assert load_parameters(tmp_path / "p.csv", Reading())[1].iloc[0, -2:].tolist() == approx(
        [0.25, 0.02]
    )


def test_years_in_a_table_of_fish_are_not_pooled_silently(tmp_path):
    (tmp_path / "a.csv").write_text("year,sample,sex,weight_g\n2019,a,F,50\n2020,a,F,60\n")
    with pytest.warns(DepmWarning, match="2019, 2020"):
        load_adults(tmp_path / "a.csv", Reading())


def test_a_misspelt_error_column_is_flagged(tmp_path):
    (tmp_path / "p.csv").write_text("stratum,p0,p0_sd\nA,3,1\n")
    with pytest.warns(DepmWarning, match="p0_sd.*p0_se"):
        load_parameters(tmp_path / "p.csv", Reading())


def test_thousands_follow_the_rest_of_the_table(tmp_path):
    (tmp_path / "p.csv").write_text(
        'p0,sex_ratio,spawning_fraction,fecundity\n6.5,0.5,0.1,"18,187"\n'
    )
    with pytest.warns(DepmWarning, match="read as 18187"):
        assert load_parameters(tmp_path / "p.csv", Reading())[1]["batch_fecundity"][0] == 18_187


def test_land_where_two_coastlines_meet():
    corners = gpd.GeoDataFrame(geometry=shapely.points([(172.3, -39.4), (178.1, -33.6)]), crs=4326)
    land = depm_geo.read_land(corners.to_crs(depm_geo.equal_area_crs(corners)))
    assert land.is_valid.all()
    assert land.area.max() / 1e6 > 90_000  # the North Island, in one piece
