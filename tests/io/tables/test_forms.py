"""The station, closure and parameter tables give the same values however they are saved."""

import csv
import io

import openpyxl
import pytest
import xlwt
from pytest import approx

import depm_geo
from depm_geo.io.reading import Reading
from depm_geo.io.survey.parameters import load_parameters

pytestmark = pytest.mark.usefixtures("quick")


def stations(path):
    layer = depm_geo.read_stations(path)
    return zip(layer["station"], layer.geometry.x, layer.geometry.y, layer["density"], strict=True)


def closures(path):
    layer = depm_geo.read_closures(path)
    radius = (layer.to_crs(6933).area / 3.14159265) ** 0.5
    return [
        (n, s.centroid.x, s.centroid.y, r)
        for n, s, r in zip(layer["name"], layer.geometry, radius, strict=True)
    ]


def parameters(path):
    return load_parameters(path, Reading())[1][
        ["stratum", "p0", "sex_ratio", "batch_fecundity"]
    ].to_numpy()


NAMES = ["1.10", "007", "Bahía, año"]
PLACES = [(137.125, -34.5), (137.25, -34.25), (138.0, -34.0)]
TABLES = {
    stations: (
        ["station", "lon", "lat", "density"],
        ["", "°", "°", "eggs/m2"],
        [(*p, d) for p, d in zip(PLACES, [1234.5, 0, 12.125], strict=True)],
    ),
    closures: (
        ["name", "lon", "lat", "radius_m"],
        ["", "deg", "deg", "m"],
        [(*p, r) for p, r in zip(PLACES, [1234.5, 900, 5000], strict=True)],
    ),
    parameters: (
        ["stratum", "p0", "sex_ratio", "batch_fecundity"],
        ["", "eggs/m2/day", "-", "eggs"],
        [(63.2, 0.527, 18187), (1234.5, 0.5, 950), (2, 0.364, 230000.5)],
    ),
}


def typed(rows, marks):
    return [
        [
            f"{c:,}".replace(",", "_").replace(".", marks[-1]).replace("_", marks[:-1])
            if not isinstance(c, str)
            else c
            for c in row
        ]
        for row in rows
    ]


LAYOUTS = {
    "plain": lambda rows, units: rows,
    "title rows": lambda rows, units: [
        ["Egg survey, 2013"],
        ["Exported:", "2014-01-20"],
        [],
        *rows,
    ],
    "units row": lambda rows, units: [rows[0], units, *rows[1:]],
    "group headings": lambda rows, units: [["Place", "", "", "Result"], *rows],
    "blank rows": lambda rows, units: [
        [],
        rows[0],
        [""] * 4,
        rows[1],
        ["  "],
        *rows[2:],
        [""] * 4,
        [],
    ],
    "blank columns": lambda rows, units: [["", *row[:2], "", *row[2:], ""] for row in rows],
    "trailing notes": lambda rows, units: [
        *rows,
        [],
        ["Net torn at 2 stations", "see log"],
        ["* checked"],
    ],
    "a total": lambda rows, units: [*rows, ["Total", "", "", 99]],
    "a full total": lambda rows, units: [*rows, ["TOTAL", 12, 0.5, 99]],
    "repeated header": lambda rows, units: [*rows[:2], rows[0], *rows[2:]],
    "upper case": lambda rows, units: [[f" {name.upper()} " for name in rows[0]], *rows[1:]],
    "line breaks": lambda rows, units: [
        [name.replace("_", "\n") + "\n" for name in rows[0]],
        *rows[1:],
    ],
    "reversed": lambda rows, units: [row[::-1] for row in rows],
    "junk column": lambda rows, units: [
        [*row, junk] for row, junk in zip(rows, ["remark", "-5", "#REF!", 'a "b"\nc'], strict=True)
    ],
    "numbers as text": lambda rows, units: typed(rows, "."),
    "thousands commas": lambda rows, units: typed(rows, ",."),
    "decimal commas": lambda rows, units: typed(rows, ","),
    "thousands points": lambda rows, units: typed(rows, ".,"),
    "thousands spaces": lambda rows, units: typed(rows, "\u00a0,"),
}


def text_file(encoding="utf-8", start="", **dialect):
    def write(rows, folder):
        csv.writer(text := io.StringIO(), **dialect).writerows(rows)
        (folder / "t.CSV").write_bytes((start + text.getvalue()).encode(encoding))
        return folder / "t.CSV"

    return write


def xlsx(rows, folder):
    book = openpyxl.Workbook()
    book.active.append(["Read me: one row for each name"])
    sheet = book.create_sheet("data")
    for row in rows:
        sheet.append(row)
    book.create_sheet("empty")
    book.save(folder / "t.xlsx")
    return folder / "t.xlsx"


def xls(rows, folder):
    book = xlwt.Workbook()
    sheet = book.add_sheet("data")
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell)
    book.save(str(folder / "t.xls"))
    return folder / "t.xls"


FILES = {
    "csv": text_file(),
    "bom, quoted": text_file("utf-8-sig", quoting=csv.QUOTE_ALL),
    "utf-16, tabs": text_file("utf-16", delimiter="\t"),
    "utf-16 unmarked": text_file("utf-16-le"),
    "cp1252, semicolons": text_file("cp1252", delimiter=";"),
    "sep line, old mac": text_file(
        start="sep=;\r", delimiter=";", lineterminator="\r", quoting=csv.QUOTE_NONNUMERIC
    ),
    "xlsx": xlsx,
    "xls": xls,
}


@pytest.mark.parametrize("file", FILES)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_same_values(tmp_path, layout, file):
    for read, (header, units, numbers) in TABLES.items():
        rows = [header, *([name, *row] for name, row in zip(NAMES, numbers, strict=True))]
        found = list(read(FILES[file](LAYOUTS[layout](rows, units), tmp_path)))
        assert [row[0] for row in found] == NAMES
        tolerance = 1e-4 if read is closures else 1e-12  # circles are polygons
        assert [list(row[1:]) for row in found] == [approx(row, rel=tolerance) for row in numbers]
