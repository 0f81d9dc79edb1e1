"""The terms that a report explains, each where it first appears; and the works that it cites."""

import re
from dataclasses import dataclass, field

# A term, the pattern by which it is known in a text, and what it means.
_TERMS = [
    ("Stratum", r"\b[Ss]trat(um|a)\b", "one of the parts into which the survey is divided."),
    (
        "Kriging", r"\b[Kk]rig",
        "estimating the density between the stations, as a weighted mean of the nearest ones. It "
        "gives the spawning area, as published, but it flattens the hot spots.",
    ),
    (
        "Voronoi cell", r"Voronoi|\bcells? (of|hold)",
        "the water that is nearer to one tow than to any other. The Voronoi area is that of the "
        "cells with eggs.",
    ),
    (
        "Balanced", r"\b[Bb]alanced",
        "from a smooth map on which the water nearest to each tow holds that tow's eggs. The eggs "
        "and shares to quote are sums of it.",
    ),
    (
        "Standard area", r"[Ss]tandard area",
        "the water in which a tow of one fixed size would catch an egg. It does not move with the "
        "spacing of the stations or the size of the net.",
    ),
    (
        "Indicator area", r"[Ii]ndicator area",
        "the water where a tow is more likely than not to exceed the threshold.",
    ),
    ("Open edge", r"open edge", "the edge of the survey, where it ends in water and not at land."),
    (
        "Variogram", r"[Vv]ariogram|[Nn]ugget",
        "how unlike two tows are, by the distance between them. Its nugget is that of two tows at "
        "one place. It rises by its partial sill, and is level beyond its range.",
    ),
    (
        "Protection ratio", r"[Pp]rotection ratio",
        "the share of the eggs over the share of the water. Water chosen at random gives 1.",
    ),
    (
        "Random places beaten", r"[Rr]andom places",
        "the share of 1,000 random places where the same shape would hold fewer eggs.",
    ),
    ("Youngest eggs", r"youngest eggs", "they have drifted least from where they were laid."),
    (
        "Pressure", r"\b[Pp]ressure\b",
        "how much the fishing meets the spawners: effort times egg density, summed over the water.",
    ),
    ("P0", r"\bP0\b", "daily egg production, or the eggs spawned in a day on each m²."),
    ("Z", r"\b[Zz]\b", "the rate at which eggs die. At 0.5 a day, 39% of them die each day."),
    (
        "Prior", r"\bprior\b",
        "the range that is assumed for Z beforehand. It counts most where the eggs say little.",
    ),
    (
        "Exposure estimator", r"\b[Ee]xposure",
        "a way to find P0 that sets each stage's eggs against the time that the stage lasts, and "
        "fits Z to them. It was the least biased in simulation, so it checks any other.",
    ),
    (
        "Stage-tow estimator", r"stage.tow",
        "a way to find P0 that adds back the deaths of each stage in each tow, at an assumed Z.",
    ),
    ("Cohort", r"\b[Cc]ohort", "the eggs that were spawned on one day."),
    ("Batch fecundity", r"[Bb]atch fecundity", "the eggs that a female spawns at one time."),
    ("Spawning fraction", r"[Ss]pawning fraction", "the share of the females that spawn each day."),
    ("Sex ratio", r"[Ss]ex ratio", "the females' share of the stock's weight."),
    ("SE", r"\bSE\b", "standard error. An estimate is within two of the truth 19 times in 20."),
    ("CV", r"\bCV\b", "the standard error as a share of the estimate."),
    (
        "Rectangles", r"\b[Rr]ectangles",
        "the official ICES estimator, which gives each rectangle of a grid the mean of its tows.",
    ),
    ("GSHHG", r"GSHHG", "the world's shorelines, by Wessel and Smith (1996)."),
]  # fmt: skip
_REFERENCES = {
    "Steer": "Steer et al. (2017). Report on the daily egg production method for snapper "
    "(Chrysophrys auratus). South Australian Research and Development Institute.",
    "Tobler": "Tobler, W.R. (1979). Smooth pycnophylactic interpolation for geographical regions. "
    "Journal of the American Statistical Association 74: 519–530.",
    "Ward et al.": "Ward, T.M., Ivey, A.R., McLeay, L.J. and Burch, P. (2009). Spawning biomass of "
    "sardine, Sardinops sagax, in waters off South Australia in 2009. SARDI Research Report "
    "Series 401.",
    "GSHHG": "Wessel, P. and Smith, W.H.F. (1996). A global, self-consistent, hierarchical, "
    "high-resolution shoreline database. Journal of Geophysical Research 101: 8741–8743.",
    "Zeldis": "Zeldis, J.R. and Francis, R.I.C.C. (1998). A daily egg production method estimate "
    "of snapper biomass in Hauraki Gulf, New Zealand. ICES Journal of Marine Science 55: 522–534.",
}


@dataclass
class PageSoFar:
    """What a page has shown, as its template goes from the top to the bottom."""

    counts: dict[str, int] = field(default_factory=dict)
    explained: set[str] = field(default_factory=set)
    cited: set[str] = field(default_factory=set)

    def number(self, kind: str) -> str:
        """The label of the next figure or table, such as "Figure 3"."""
        self.counts[kind] = self.counts.get(kind, 0) + 1
        return f"{kind} {self.counts[kind]}"

    def new_terms(self, text: str) -> list[tuple[str, str]]:
        """The terms of this text that have not yet been explained, with their meanings."""
        self.cited |= {key for key in _REFERENCES if key in text}
        new = [
            (term, meaning)
            for term, pattern, meaning in _TERMS
            if term not in self.explained and re.search(pattern, text)
        ]
        self.explained |= {term for term, _ in new}
        return new

    def references(self) -> list[str]:
        return [text for key, text in _REFERENCES.items() if key in self.cited]
