"""Closures as lists of blocks, each with its dates or months."""

import geopandas as gpd
import pytest
import shapely
from pytest import approx

import depm_geo as dg
from tests.closures.by_hand import listed, periods, season, settings
from tests.helpers import ROOT

pytestmark = pytest.mark.usefixtures("quick")


def test_the_rectangles_of_one_name_are_one_closure():
    closures = dg.read_closures(ROOT / "tests/cases/closures/closure-as-rectangle-list/plan.csv")
    assert closures["name"].tolist() == ["Box"]
    assert closures.geometry[0].equals(shapely.box(-17, 50, -16, 51))


@pytest.mark.parametrize(
    ("text", "bounds"),
    [
        ("name,rectangle\nA,31F2", (2, 51, 3, 51.5)),
        ("name,ICES rectangle\nA,31f2 1", (2, 51 + 1 / 3, 2 + 1 / 3, 51.5)),
        ("name,rectangle,subrectangle\nA,31F2,6", (2 + 1 / 3, 51, 2 + 2 / 3, 51 + 1 / 6)),
        ("rectangle\n31F2\n31F3\n32F3", (2, 51, 4, 52)),
        ("name,rectangle,months\nN/S,31F2,May\n,31F3,\n,32F3,", (2, 51, 4, 52)),
        ("name;statrec\nA;31F27\n;31F28", (2 + 2 / 3, 51 + 1 / 6, 3, 51.5)),
    ],
)
def test_codes_and_their_ninths(tmp_path, text, bounds):
    closures = dg.read_closures(listed(tmp_path, "plan", text))
    assert len(closures) == 1 and closures.total_bounds == approx(bounds)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("A,31I2,Mar", "row 3.*not an ICES rectangle"),
        ("A,31F2,Mra", "row 3.*Mar-May"),
        ("A,,Mar", "row 3"),
    ],
)
def test_a_bad_row_is_named(tmp_path, row, message):
    with pytest.raises(dg.InputError, match=f"(?s)plan.csv.*{message}"):
        dg.read_closures(
            listed(tmp_path, "plan", f"name,rectangle,months\nA,31F3,Mar\n{row}\nB,31F4,")
        )


def test_named_blocks_with_their_own_months(tmp_path):
    shapes = [shapely.box(-20, 50, -19, 50.5), shapely.box(-19, 50, -18, 50.5)]
    gpd.GeoDataFrame({"name": ["W", "E"]}, geometry=shapes, crs=4326).to_file(tmp_path / "b.gpkg")
    usual = settings(2) | season(3, 4) | {"blocks": tmp_path / "b.gpkg"}
    tows = periods(m3=[30, 10], m4=[20, 30])
    plan = listed(tmp_path, "plan", "name,block,months\nBox,W,3\nBox,e,April")
    rows = dg.run(tows, closures=plan, **usual).tables["season_closures"]
    assert rows["closure"].tolist() == ["Box, Mar", "Box, Apr", "TOTAL"]
    assert rows["annual_eggs_pct"].tolist() == approx(
        [930 / 27.4, 900 / 27.4, 1830 / 27.4], abs=0.3
    )
    alone = dg.run(tows, closures=listed(tmp_path, "plan", "block\nW\nE"), **usual)
    assert alone.tables["plan_summary"]["protected_eggs_pct"][0] == approx(100, abs=0.01)
    with pytest.raises(dg.InputError, match="(?s)row 2.*not a block of b.gpkg"):
        dg.run(tows, closures=listed(tmp_path, "plan", "name,block\nBox,N"), **usual)
