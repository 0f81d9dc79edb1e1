"""What `--help` shows for the commands that have many flags. `--help-all` has the rest."""

import textwrap

# A flag, its value, and what it does.
_INPUTS = [
    ("--strata", "FILE|COL", "strata, as polygons or a column of the stations"),
    ("--closures", "FILE", "polygons, or a table of blocks, circles or boxes"),
    ("--boundary", "FILE", "the surveyed area; else it follows the stations"),
    ("--fishing", "FILE", "effort or landings, to judge the closures by"),
    ("--underway", "FILE", "samples of an underway egg pump (CUFES)"),
]
_BIOMASS = [
    ("--adults", "FILE", "samples of adult fish, for biomass"),
    ("--preset", "NAME", "a published method: snapper, sardine or stratified"),
    ("--age-key", "FILE|NAME", "ages of the egg stages, if there is no preset"),
]
_READING = [
    ("--density", "COL", "column of egg density, if it is not recognised"),
    ("--count", "COL", "or that of the egg count"),
    ("--where", "COL=VALUE", "the rows to use"),
    ("--by", "COL", "analyse each cruise or year alone, and compare them"),
]
_OUT = ("--out", "DIR", "folder for the results")
_EXPORTS = [
    ("--formats", "LIST", "more GIS formats: shp,geojson,kml,parquet"),
    ("--out-crs", "CRS", "CRS of the vector layers, such as EPSG:4326"),
]
_VERBOSE = ("--verbose", "", "print every table, note and warning")
_PROPOSALS = [
    ("--blocks", "WHICH", "propose whole blocks: ices, minutes, or a layer"),
    ("--max-area", "PCT", "the most of the surveyed water that they may close"),
    ("--compactness", "SHARE", "penalty for each side on their edge, such as 0.002"),
    ("--number", "N", "or propose so many circles or boxes"),
    ("--radius-km", "KM", "circles of this radius"),
    ("--box-km", "WIDTH,HEIGHT", "or boxes with these sides"),
    ("--keep", "[NAMES]", "today's closures that stay"),
    ("--exclude", "FILE", "areas that no proposal may touch"),
    ("--max-displaced", "PCT", "the most fishing that the plan may displace"),
]
EVERYDAY = {
    "run": [_OUT, *_INPUTS, *_BIOMASS, *_READING, *_EXPORTS, _VERBOSE],
    "check": [*_INPUTS, *_BIOMASS, *_READING],
    "closures": [_OUT, *_PROPOSALS, *_INPUTS[1:], *_READING, _VERBOSE],
    "demo": [_OUT, *_EXPORTS, _VERBOSE],
}
_EXAMPLES = {
    "run": [
        "tows.xlsx --out results",
        "tows.xlsx --out results --strata strata.shp --closures mpa.gpkg",
        "tows.xlsx --out results --preset snapper --adults fish.xlsx",
        "2024.xlsx 2025.xlsx --out results",
        "survey.toml",
    ],
    "check": ["tows.xlsx", "tows.xlsx --count Eggs --strata strata.shp", "survey.toml"],
    "closures": [
        "survey.toml --blocks ices --max-area 10 --max-displaced 8",
        "tows.xlsx --out results --number 5 --radius-km 10",
        "survey.toml --number 2 --box-km 20,15 --keep",
    ],
    "demo": ["", "--out my-demo --formats shp"],
}


def short_help(command: str, usage: str, description: str) -> str:
    """The everyday flags of a command, and some examples."""
    flags = [f"  {f'{flag} {value}':<23}{text}" for flag, value, text in EVERYDAY[command]]
    examples = [f"  depm-geo {command} {words}".rstrip() for words in _EXAMPLES[command]]
    return "\n".join(
        [
            *textwrap.wrap(
                f"usage: {usage}", 79, subsequent_indent=" " * 7, break_on_hyphens=False
            ),
            "",
            *textwrap.wrap(description, 79),
            "",
            "everyday options:",
            *flags,
            "",
            "examples:",
            *examples,
            "",
            f"For every option, by topic: depm-geo {command} --help-all",
            "",
        ]
    )
