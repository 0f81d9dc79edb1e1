"""Units written in a header, in a row under it, or in a setting."""

import re
from dataclasses import dataclass
from itertools import pairwise

from depm_geo.errors import InputError
from depm_geo.io.values.headers import bracketed, fold, words

# Each table gives the size of a unit in the one that the project uses; that one comes first.
LENGTH_M = dict.fromkeys(["m", "metre", "metres", "meter", "meters", "metros"], 1.0) | {
    "ft": 0.3048, "feet": 0.3048, "fm": 1.8288, "fathoms": 1.8288, "cm": 0.01,
}  # fmt: skip
DISTANCE_KM = {"km": 1.0, "m": 0.001, "nm": 1.852, "nmi": 1.852}
AREA_KM2 = {"km2": 1.0, "m2": 1e-6, "ha": 0.01}
VOLUME_M3 = {"m3": 1.0} | dict.fromkeys(
    ["l", "litre", "litres", "liter", "liters", "litro", "litros"], 0.001
)
WEIGHT_G = {"g": 1.0, "grams": 1.0, "gramos": 1.0, "kg": 1000.0}
MASS_T = {"t": 1.0, "tonnes": 1.0, "kg": 0.001}
LENGTH_CM = {"cm": 1.0, "mm": 0.1}
TIME_DAYS = dict.fromkeys(["days", "day", "d", "dias", "jours"], 1.0) | dict.fromkeys(
    ["hours", "hour", "h", "hr", "hrs", "horas", "heures"], 1 / 24
)
TIME_MINUTES = dict.fromkeys(["min", "mins", "minute", "minutes", "minutos"], 1.0)
TIME_MINUTES |= dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 1 / 60)
TIME_MINUTES |= dict.fromkeys(["h", "hr", "hrs", "hour", "hours", "horas"], 60.0)
# The first is no single word, so that "spawning fraction (%)" states one unit.
SHARE = {"a fraction": 1.0, "pct": 0.01, "percent": 0.01}

_NO_UNIT = {"se", "standard", "error", "none", "na", "simulated"}
_ANY_UNIT = {*LENGTH_M, *DISTANCE_KM, *AREA_KM2, *VOLUME_M3, *WEIGHT_G, "mm", "ml", "t", "tonnes"}
_PER = re.compile(r"(?<![a-z\d.,])(\d+(?:[., ]\d+)?)?[\s_]*(?<![a-z])m[\s^._]*-?([23])(?!\d)")
_EGG_WORDS = re.compile(
    r"eggs?|huevos?|oeufs?|œufs|ovos?|n|no|nb|num|number|numero|ind|individuals?|org|count|per|por|"
    r"organisms?|specimens?|indiv|inds|abundance|numbers|counts|nr|"
    r"par|x|d|day|dia|jour|1|de|of|density|under|in|sea|surface|water|filtered|strained|"
    + "|".join(_NO_UNIT)
)
_TIMES = r"(?:s|secs?|seconds?|min|minutes?|minutos?|h|hrs?|hours?|horas?)"
_RATE = re.compile(rf"(?:/|\b(?:per|por|par)\b)\s*{_TIMES}\b|\b{_TIMES}\W*-1\b|\b(?:rate|cpue)\b")
_RUN_TOGETHER_PER = re.compile(r"(?<=[A-Za-z\d])Per(?=[A-Z\d])|(?<=[mM][23])per(?=[a-zA-Z])")
_DAILY = r"(?:/|\b(?:per|por|par)\b)\s*(?:d|day|dia|jour)\b"
_IN_WORDS = {
    r"\b(?:sq|square)[ .]*m(?:etres?|eters?)?\b": "m2",
    r"\b(?:cu|cubic)[ .]*m(?:etres?|eters?)?\b": "m3",
    r"\bm(?:etres?|eters?)? squared\b": "m2",
    r"\bm(?:etres?|eters?)? cubed\b": "m3",
    r"\*\*": "^",
    r"\b(?:one |a )?thousand\b": "1000",
    r"\b(?:one |a )?hundred\b": "100",
    r"\bten\b": "10",
}


def _in_symbols(text: str) -> str:
    text = fold(_RUN_TOGETHER_PER.sub(" per ", text)).replace("_", " ")
    for pattern, symbol in _IN_WORDS.items():
        text = re.sub(pattern, symbol, text)
    return text


def unit_words(text: str) -> list[str]:
    """The words of a header or a unit, with units in their symbols.

    >>> unit_words("Volume (cubic metres)"), unit_words("m^3")
    (['volume', 'm3'], ['m3'])
    """
    return words(_in_symbols(text).replace("^", ""))


def is_rate(header: str) -> bool:
    """
    >>> [is_rate(h) for h in ("eggs_per_min", "flow (m3/s)", "volume (m3 h-1)", "volume (m3/tow)")]
    [True, True, True, False]
    >>> is_rate("pump_M3PerMin")
    True
    """
    return bool(_RATE.search(_in_symbols(header)))


def flow_m3_a_minute(header: str) -> float | None:
    """The size of the unit of flow that a header states, or None.

    >>> [flow_m3_a_minute(h) for h in ("speed_M3PerMin", "flow (l/s)", "pump_m3_min", "eggs/min")]
    [1.0, 0.06, 1.0, None]
    """
    parts = [word for word in unit_words(header) if word != "per"]
    for volume, time in pairwise(parts):
        if volume in VOLUME_M3 and time in TIME_MINUTES:
            return round(VOLUME_M3[volume] / TIME_MINUTES[time], 12)
    return None


def is_daily(header: str) -> bool:
    """
    >>> [is_daily(h) for h in ("eggs_per_m2_per_day", "eggs (m-2 d-1)", "eggs_m2", "day 1 eggs")]
    [True, True, False, False]
    """
    return bool(re.search(rf"{_DAILY}(?! ?\d)|\b(?:d|day)\^?-1\b\W*$", _in_symbols(header)))


def is_unit(text: str) -> bool:
    """Whether the whole text is a unit of length, area, volume or weight, or a rate of one.

    >>> [is_unit(text) for text in ("cubic metre", "ft", "m3/min", "North")]
    [True, True, True, False]
    """
    parts = unit_words(text)
    return bool(parts) and parts[0] in _ANY_UNIT and (len(parts) == 1 or is_rate(text))


def may_be_density(text: str) -> bool:
    """Whether the text is a unit of density, even if not one that we understand.

    >>> [may_be_density(text) for text in ("under 10 m2", "ind. m-3", "n/l", "m3", "m3/min")]
    [True, True, True, False, False]
    """
    symbols = _in_symbols(text)
    per_other = re.search(
        r"(?:/|\b(?:per|por|par)\b)[\d ]*(?:[kc]m\^?[23]|l|lit(?:re|er)s?)\b", symbols
    )
    return bool(per_other or (_PER.search(symbols) and not is_unit(text)))


def names_a_unit(header: str) -> bool:
    """
    >>> [names_a_unit(h) for h in ("radius_km", "age (h)", "age_hours", "flowmeter_2", "weight")]
    [True, True, True, False, False]
    """
    stated = {*_ANY_UNIT, *TIME_DAYS, "pct", "10m2", "100m3", "1000m3"}
    return bool(bracketed(header)) or not stated.isdisjoint(words(header)[1:])


def plain_spelling(unit: str) -> str:
    """
    >>> plain_spelling("Cubic metres") == plain_spelling("m^3")
    True
    """
    return "".join(word for word in words(_in_symbols(unit)) if not _EGG_WORDS.fullmatch(word))


def unit_factor(header: str, sizes: dict[str, float]) -> float:
    """What to multiply by for the project's unit; 1 if the header gives none.

    >>> unit_factor("Weight (kg)", WEIGHT_G), unit_factor("depth", LENGTH_M)
    (1000.0, 1.0)
    """
    if is_rate(header):
        raise InputError("is a rate, not an amount")
    header = _in_symbols(header).replace("%", " pct ").replace("^", "")
    parts, stated = words(header), words(bracketed(header))
    known = {sizes[word] for word in parts if word in sizes}
    foreign = [
        w for w in parts[1:] if w not in sizes and (w in _ANY_UNIT or re.fullmatch(r"10+\w*", w))
    ]
    if len(known) > 1 or foreign or (not known and set(stated) - _NO_UNIT and sizes is not SHARE):
        raise InputError(f"has a unit that is not one of {', '.join(sizes)}")
    return known.pop() if known else 1.0


def size_if_stated(header: str, sizes: dict[str, float]) -> float:
    """As `unit_factor`, for a header whose other words are not to be doubted."""
    return next((sizes[word] for word in words(_in_symbols(header))[1:] if word in sizes), 1.0)


@dataclass(frozen=True)
class DensityUnit:
    """Eggs in so many square metres, or cubic metres."""

    metres: float
    cubic: bool

    def __str__(self) -> str:
        amount = "" if self.metres == 1 else f"{self.metres:g} "
        return f"per {amount}m{'³' if self.cubic else '²'}"


def density_unit(text: str) -> DensityUnit | None:
    """The unit in a header or a setting, or None if it states none.

    >>> str(density_unit("TOTAL DE HUEVOS (10m2)")), str(density_unit("eggs m⁻³"))
    ('per 10 m²', 'per m³')
    """
    if is_rate(text):
        raise InputError("is a rate, not eggs in an area or a volume")
    text = re.sub(r"(?<![a-z])(per|por|par|eggs|x)(?=\d|m[23])", r"\1 ", _in_symbols(text))
    text = re.sub(r"(?<=[a-z])\.", " ", text)
    stated = {DensityUnit(_amount(match[1]), match[2] == "3") for match in _PER.finditer(text)}
    rest = _PER.sub(" ", text)
    unexplained = [word for word in words(bracketed(rest)) if not _EGG_WORDS.fullmatch(word)]
    unexplained += [w for w in words(rest) if w.endswith(("m2", "m3")) or re.fullmatch("10+", w)]
    if not _PER.search(bracketed(text)):  # beside a unit in brackets, other letters are a name
        unexplained += [word for word in words(rest)[1:] if word in _ANY_UNIT]
    if not stated:  # as in eggs per haul
        unexplained += re.findall(r"/|\b(?:per|por|par)\b", re.sub(_DAILY, "", rest))
    usual = all(0 < unit.metres <= 1 or unit.metres in (10, 100, 1000, 10_000) for unit in stated)
    if unexplained or len(stated) > 1 or not usual:
        raise InputError("has a unit that is not understood")
    return stated.pop() if stated else None


def _amount(text: str | None) -> float:
    return float(re.sub(r"(?<=[1-9])[., ](?=000)| ", "", text or "1").replace(",", "."))
