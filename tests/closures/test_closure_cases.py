"""Closures are read as regulations and agencies give them."""

import pandas as pd
import pytest
import shapely
from pyproj import Geod
from pytest import approx

import depm_geo as dg
from depm_geo.messages import collect
from tests.helpers import ROOT, mentions, total

pytestmark = pytest.mark.usefixtures("quick")
CASES = ROOT / "tests" / "cases" / "closures"
BOX = shapely.box(-29.7, 40.2, -29.3, 40.6)


def km2(box):
    """On the ellipsoid, with edges along the meridians and parallels."""
    return abs(Geod(ellps="WGS84").geometry_area_perimeter(box.segmentize(0.001))[0]) / 1e6


def run(case, closures, **settings):
    return dg.run(CASES / case / "s.csv", closures=closures, outputs="tables", **settings)


def read(tmp_path, text, **reading):
    (tmp_path / "c.csv").write_text(text, encoding="utf-8")
    return dg.read_closures(tmp_path / "c.csv", **reading)


@pytest.mark.parametrize("file", ["corners.csv", "wkt.csv"])
def test_corners_and_wkt(file):
    closed = total(run("closure-corner-list", CASES / "closure-corner-list" / file).closures)
    assert closed["area_km2"] == approx(km2(BOX), rel=1e-5)
    assert closed["balanced_eggs_pct"] == approx(60, abs=0.5)


@pytest.mark.parametrize("file", ["box.csv", "corners.csv"])
def test_a_box_on_meridians_and_parallels(file):
    closures = run("latlon-box", CASES / "latlon-box" / file).closures
    assert closures["closure"].tolist() == ["Box", "TOTAL"]
    assert closures["area_km2"][0] == approx(km2(shapely.box(-29.9, 40.1, -29.8, 40.2)), rel=1e-5)


def test_the_edge_of_a_large_box_follows_its_parallel(tmp_path):
    closures = read(tmp_path, "name,west,east,south,north\nA,-20,0,50,60\n")
    projected = dg.project(closures, "+proj=laea +lat_0=55 +lon_0=-10 +datum=WGS84")
    assert projected.area[0] / 1e6 == approx(km2(shapely.box(-20, 50, 0, 60)), rel=1e-5)


@pytest.mark.parametrize(
    ("text", "reading"),
    [
        ("name,west,east,south,north\nA,29°42'W,29 18 W,40:12 N,40.6\n", {}),
        ("name;lon_min;lon_max;lat_min;lat_max\nA;-29,7;-29,3;40,2;40,6\n", {}),
        ("name,west,east,south,north\nA,-2942,-2918,4012,4036\n", {"angle_style": "ddmm"}),
        ("name,west,east,south,north\nA,-29.42,-29.18,40.12,40.36\n", {"angle_style": "dd.mm"}),
        ("name,west,east,south,north\nA,-29.7,-29.3,40.2,40.6\n", {"angle_style": "ddmm"}),
        ("name,west,east,south,north\nA,-29.7°,-29.3°,40.2°,40.6°\n", {"angle_style": "dd.mm"}),
        ("name,lat,lon\nA,40.2,-29.7\n,40.6,-29.7\n,40.6,-29.3\n,40.2,-29.3\n,40.2,-29.7\n", {}),
        (
            "name,point,lat,lon\nA,1,40.2,-29.7\nA,3,40.6,-29.3\nA,2,40.6,-29.7\nA,4,40.2,-29.3\n",
            {},
        ),
        (
            "name,lat_deg,lat_min,lon_deg,lon_min,EW\n"
            "A,40,12,29,42,W\nA,40,36,29,42,W\nA,40,36,29,18,W\nA,40,12,29,18,W\n",
            {},
        ),
        (
            "name,lat,lon\nA,40°12′ N.,29°42′ W.\n,40°36′ N.,29°42′ W.\n"
            ",40°36′ N.,29°18′ W.\n,40°12′ N.,29°18′ W.\n",
            {},
        ),
        (f'name,geometry\nA,"SRID=4326;{BOX.wkt}"\n', {}),
    ],
)
def test_one_box_in_many_notations(tmp_path, text, reading):
    closures = read(tmp_path, text, **reading)
    assert closures["name"].tolist() == ["A"]
    assert closures.geometry[0].symmetric_difference(BOX).area < 1e-12


@pytest.mark.parametrize(
    "text",
    [
        "name,west,east,south,north\nA,179.5,-179.5,0,1\n",
        "name,lon,lat\nA,179.5,0\nA,-179.5,0\nA,-179.5,1\nA,179.5,1\n",
    ],
)
def test_a_box_across_180_degrees(tmp_path, text):
    assert read(tmp_path, text).total_bounds.tolist() == [179.5, 0, 180.5, 1]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("name,lon,lat\nA,0,0\nA,1,1\nA,1,0\nA,0,1\n", "rows 2, 3, 4, 5: the outline crosses"),
        ("name,lon,lat\nA,0,0\nA,1,1\nA,1,0\nB,5,5\n", "row 5: the closure has under three"),
        ("name,lon,lat\nA,0,0\nB,1,1\nC,1,0\n", "no column for the radius"),
        ("name,point,lon,lat\nA,1,0,0\nA,2,1,1\nA,3,1,0\nA,1,5,5\n", "two corners have one number"),
        ("name,west,east,south,north\nA,29.7,29.3,40,41\n", "row 2: the west side is not west"),
        ("name,west,east,south,north\nA,29,30,34.5,34\n", "row 2: the south side is not south"),
        ("name,west,east,south,north\nA,29,30,,34\n", "row 2: south is empty"),
        ('name,wkt\nA,"POINT (1 2)"\n', "row 2: wkt is not a closed polygon"),
        ('name,wkt\nA,"POLYGON ((0 0, 9e5 0, 0 9e5, 0 0))"\n', "row 2: wkt is not on the globe"),
    ],
)
def test_a_shape_that_cannot_be_drawn_names_its_rows(tmp_path, text, said):
    with pytest.raises(dg.InputError, match=said):
        read(tmp_path, text)


def test_rows_of_wkt_are_never_taken_for_units_or_notes(tmp_path):
    closures = read(tmp_path, f'name,wkt\nIV/a,"{BOX.wkt}"\nB,"{BOX.wkt}"\n,"{BOX.wkt}"\n')
    assert closures["name"].tolist() == ["IV/a", "B", "closure 3"]


def test_centres_with_no_name_or_radius_are_not_joined_in_silence(tmp_path):
    with collect() as said:
        read(tmp_path, "lon,lat\n0,0\n1,1\n1,0\n")
    assert mentions(said.warnings, "corners of one closure", "radius_km")


def test_a_field_that_says_proposed_is_doubted_and_can_choose():
    areas = CASES / "proposed-areas-counted" / "areas.geojson"
    both = run("proposed-areas-counted", areas)
    assert mentions(
        both.warnings, "'STATUS' marks 1 closure", '--closures-where "STATUS!=Proposed"'
    )
    chosen = run("proposed-areas-counted", areas, closures_where="STATUS!=Proposed")
    assert chosen.closures["closure"].tolist() == ["B", "TOTAL"]
    assert total(chosen.closures)["balanced_eggs_pct"] == approx(0.28, abs=0.05)
    assert not mentions(chosen.warnings, "STATUS")


def test_a_condition_applies_to_the_plans_that_have_its_column():
    plans = [CASES / "proposed-areas-counted" / "areas.geojson", CASES / "latlon-box" / "box.csv"]
    result = run("proposed-areas-counted", plans, closures_where="STATUS!=Proposed")
    assert result.closures["closure"].tolist() == ["B", "TOTAL", "Box", "TOTAL"]
    with pytest.raises(dg.InputError, match="no column 'STATE'"):
        run("proposed-areas-counted", plans, closures_where="STATE=x")


@pytest.mark.parametrize("file", ["folders.zip", "areas.zip"])
def test_a_layer_that_comes_in_parts(file):
    path = CASES / "split-zip-of-areas" / file
    with pytest.raises(dg.InputError, match=f"parts of one set, give {file}#all"):
        dg.read_closures(path)
    assert len(dg.read_closures(f"{path}#all")) == 3


def test_two_files_of_closures_are_two_plans(cli, tmp_path):
    case = CASES / "two-closure-files"
    files = ["--closures", case / "A.csv", "--closures", case / "B.csv"]
    status, out, _ = cli("run", case / "s.csv", *files, "--outputs", "tables", "--out", tmp_path)
    plans = pd.read_csv(tmp_path / "plans.csv")
    alone = [total(run(case.name, case / f"{x}.csv").closures)["balanced_eggs_pct"] for x in "AB"]
    assert status == 0 and "\nB " in out
    assert plans.columns[0] == "plan" and plans["plan"].tolist() == ["A", "B"]
    assert plans["balanced_eggs_pct"].tolist() == approx(alone)
    assert plans["eggs_difference_pct"].tolist() == approx([0, alone[1] - alone[0]])


def test_two_files_of_stations_are_a_series(cli, tmp_path):
    files = [CASES / "two-closure-files" / name for name in ("s.csv", "s2.csv")]
    assert cli("run", *files, "--outputs", "tables", "--out", tmp_path)[0] == 0
    assert pd.read_csv(tmp_path / "strata.csv")["survey"].tolist() == ["s", "s2"]


def test_any_other_flag_given_twice_is_reported(cli):
    flags = ["--threshold", 1, "--threshold", 2, "--seed", 3, "--seed", 3]
    status, _, err = cli("check", CASES / "latlon-box" / "s.csv", *flags)
    assert status == 0 and "--threshold is given twice. '2' is used, and '1' is not." in err
    assert "--seed" not in err


@pytest.mark.parametrize(
    "shape",
    [{"box_km": 10}, {"box_km": 10, "snap_minutes": 1}, {"radius_km": 5, "snap_minutes": 5}],
)
def test_proposals_are_read_back_where_they_were_scored(tmp_path, shape):
    stations = CASES / "proposals-roundtrip" / "s.csv"
    plan = dg.propose_closures(stations, number=2, outputs="tables,layers", **shape)
    plan.write(tmp_path)
    if "radius_km" in shape:
        assert len(dg.read_closures(tmp_path / "proposals.csv")) == 2
    else:
        with pytest.raises(dg.InputError, match="Give proposals.gpkg .* or proposal_corners.csv"):
            dg.read_closures(tmp_path / "proposals.csv")
    again = run("proposals-roundtrip", tmp_path / "proposal_corners.csv")
    for column in ("area_km2", "balanced_eggs_pct"):
        assert again.closures[column].tolist() == approx(plan.table[column].tolist(), rel=1e-3)
    assert mentions(again.warnings, "flatter it")
    if "snap_minutes" in shape:
        corners = plan.corners[["latitude", "longitude"]].stack()
        minutes = corners.str.extract(r"°(\d\d)' [NSEW]$")[0].astype(int)
        assert (minutes % shape["snap_minutes"] == 0).all()
    if len(shape) == 2 and "box_km" in shape:
        bounds = plan.layer.to_crs(4326).bounds.to_numpy() * 60
        assert bounds == approx(bounds.round(), abs=1e-4)
