"""Matching a column's header to its meaning, whatever its case, accents, punctuation and unit."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property, lru_cache

_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]?")
_FILLER = {"de", "del", "du", "des", "da", "do", "dos", "d", "of", "the", "en", "in", "em", "total"}
_UNIT_WORD = re.compile(
    r"per|por|par|\d+|\d*k?m[23]?|sq|cm|mm|ft|feet|fm|fathoms?|nmi?|k?g|grams?|t|tonnes?|ha|l|ml|"
    r"litres?|liters?|met(er|re|ro)s?|c|degc|h|hrs?|hours?|horas|heures|jours|"
    r"days?|dias?|pct|percent|dd|degs?[nsew]?|degrees?|"
    r"grados?|graus?|degres?|dec|decimal(es)?|dms|ddm|wgs(84)?|"
    r"n|s|e|w|o|north|south|east|west|local|utc"
)


def fold(text: str) -> str:
    """Lower case without accents.

    >>> fold("ESTACIÓN (m⁻²)")
    'estacion (m-2)'
    """
    if text.isascii():
        return text.lower()
    plain = unicodedata.normalize("NFKD", text.replace("º", "°")).casefold().replace("−", "-")
    return "".join(c for c in plain if not unicodedata.combining(c))


def words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", fold(text))


@lru_cache(maxsize=4096)
def spaced(header: str) -> str:
    """Its words, with those that are run together taken apart at their capitals.

    >>> spaced("Raised_MacStage1")
    'raised mac stage1'
    """
    return " ".join(words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)))


def bracketed(header: str) -> str:
    return " ".join(_BRACKETS.findall(fold(header)))


@lru_cache(maxsize=4096)
def keys(header: str) -> frozenset[str]:
    """The header run together, with and without its brackets and trailing units.

    >>> "huevos" in keys(" TOTAL DE HUEVOS\\n(10m2)"), "eggdens" in keys("egg.dens_per_m2")
    (True, True)
    """
    found = set()
    for every in map(words, {header, _BRACKETS.sub(" ", header), header.replace("%", " pct ")}):
        parts = [word for word in every if word not in _FILLER] or every
        found |= {"".join(every), "".join(parts)}
        while len(parts) > 1 and _UNIT_WORD.fullmatch(parts[-1]):
            parts.pop()
            found.add("".join(parts))
    return frozenset(found - {""})


@dataclass(frozen=True)
class Column:
    """A meaning, the headers that carry it, and the flag that names it outright.

    `names` and `fallbacks` are comma-separated; a fallback counts only if no name matches.
    `cues` is a pattern for the words of a header that may carry the meaning. An `amount` can only
    be in a column of numbers. A row is data, even with no number, if it has a cell under a column
    that `is_the_place`.
    """

    meaning: str
    names: str
    fallbacks: str = ""
    flag: str | None = None
    cues: str = ""
    amount: bool = False
    is_the_place: bool = False

    @cached_property
    def tiers(self) -> list[set[str]]:
        return [
            {"".join(w for w in words(name) if w not in _FILLER) for name in names.split(",")}
            for names in (self.names, self.fallbacks)
        ]

    @property
    def example(self) -> str:
        return self.names.split(",")[0]

    @property
    def role(self) -> str:
        """Its name in --column: the usual header, with no unit."""
        name = "_".join(words(self.example))
        short = re.sub(r"_(g|cm|mm|m|km2?|kg|t|days|per_ml)$", "", name)
        return short if self.matches(short) else name

    def matches(self, header: str) -> bool:
        return any(tier & keys(header) for tier in self.tiers)

    def is_fallback(self, header: str) -> bool:
        return self.matches(header) and not self.tiers[0] & keys(header)

    def resembles(self, header: str) -> bool:
        return bool(self.cues and re.search(self.cues, spaced(header)))
