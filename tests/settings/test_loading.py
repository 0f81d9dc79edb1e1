import re
from dataclasses import fields

import pytest

from depm_geo import InputError, write_template
from depm_geo.settings.loading import load_request
from depm_geo.settings.run_settings import Settings
from tests.helpers import ROOT


def load(tmp_path, text, encoding="utf-8", **flags):
    (tmp_path / "survey.toml").write_text('stations = "data/s.csv"\n' + text, encoding=encoding)
    return load_request(tmp_path / "survey.toml", flags).settings


def test_paths_are_relative_to_the_file_and_flags_win(tmp_path):
    settings = load(tmp_path, 'threshold = 2\ncell-size = 300\nformats = ["kml"]', threshold="0.5")
    assert settings.stations == tmp_path / "data" / "s.csv"
    assert (settings.threshold, settings.cell_size, settings.formats) == (0.5, 300, ("kml",))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_as_notepad_saves_it(tmp_path, encoding):
    settings = load(tmp_path, "strata = 'región'\nclosures = 'gis\\c.shp'\ncrs = 32753", encoding)
    assert (settings.strata, settings.closures, settings.crs) == (
        "región",
        tmp_path / "gis" / "c.shp",
        "32753",
    )


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("treshold = 1", "survey.toml: 'treshold' is not a setting. Did you mean 'threshold'"),
        ("neighbors = 1", "Did you mean 'neighbours'"),
        ("[kriging]\nneighbours = 1", "no .sections."),
        ('engine = "pykrig"', "Did you mean 'pykrige'"),
        ('formats = "shp,geojsn"', "Did you mean 'geojson'"),
        ('variogram = "sperical"', "Did you mean 'spherical'"),
        ('variogram = "spherical:1,2"', "partial sill and range"),
        ("threshold = -1", "0 or more"),
        ("threshold = nan", "0 or more"),
        ("threshold = true", "a number"),
        ("neighbours = 0", "1 or more"),
        ("neighbours = 2.5", "a whole number or all"),
        ('boundary = "strata"', "--strata FILE"),
        ('closures = "gis\\new.shp"', "backslash"),
        ("threshold 1", "line 2"),
        ("format_version = 2", "Upgrade"),
    ],
)
def test_bad_settings(tmp_path, line, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, line)


def test_every_line_of_the_template_is_a_valid_setting(tmp_path):
    path = write_template(tmp_path)[0]
    path.write_text(
        re.sub(r"(?m)^# (\w+ = )", r"\1", path.read_text(encoding="utf-8")), encoding="utf-8"
    )
    assert load_request(
        path, dict.fromkeys(["by", "common_area", "season_share", "rectangles"])
    ).settings.target_pct == (10, 20)
    assert (
        load_request(path, dict.fromkeys(["catch_t", "season_share", "rectangles"])).settings.by
        == "cruise"
    )


def test_every_setting_is_documented():
    page = (ROOT / "docs" / "settings.md").read_text(encoding="utf-8")
    assert [field.name for field in fields(Settings) if f"`{field.name}`" not in page] == []


def test_the_recipes_are_valid_settings(tmp_path):
    page = (ROOT / "docs" / "inputs.md").read_text(encoding="utf-8")
    recipes = re.findall(r"(?s)```toml\n(?:stations = .*?\n)?(.*?)```", page)
    assert [bool(load(tmp_path, recipe).where) for recipe in recipes] == [0, 1, 1, 1, 0]
