"""What `check` shows: each table's columns, its ledger, and a survey.toml to paste."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from depm_geo.messages import counted
from depm_geo.pipeline.check.guessing import LISTS, MOST_CANDIDATES, Tried
from depm_geo.reading_log import ColumnUse, Guess, GuessValue, Ledger
from depm_geo.setting_fields import by_group
from depm_geo.settings.loading import Request
from depm_geo.settings.run_settings import Settings
from depm_geo.settings.saving import toml_value


def _aligned(rows: Sequence[Sequence[str]], right: Iterable[int] = ()) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    pads = [str.rjust if place in right else str.ljust for place in range(len(widths))]
    return [
        "  " + "  ".join(pad(x, n) for pad, x, n in zip(pads, row, widths, strict=True)).rstrip()
        for row in rows
    ]


def column_table(name: str, uses: list[ColumnUse]) -> str:
    rows = [("column", "used as", "unit", "example")]
    rows += [(u.header or "(none)", u.meaning or "unused", u.unit, u.example[:24]) for u in uses]
    return "\n".join([f"The columns of {name}:", *_aligned(rows)])


def answer_rows(ledger: Ledger) -> list[tuple[str, str, str]]:
    """The question, the basis and the words of each answer. A question is written only once."""
    rows: list[tuple[str, str, str]] = []
    last = ""
    for question, basis, words in ledger.answers:
        shown = "" if question == last else question.replace("tow", ledger.row_is)
        rows.append((shown, basis, words))
        last = question
    return rows


def ledger_rows(ledger: Ledger) -> list[tuple[str, str, str, str]]:
    """The step, its column, the rows and the eggs, as text. The last row is what is used."""
    rows = []
    for number, step in enumerate(ledger.steps):
        sign = "+" if number else ""
        count = f"{step.rows:{sign},}" if step.rows or not number else ""
        eggs = _amount(step.eggs, sign) if step.eggs or not number else ""
        rows.append((step.step, step.column if number else ledger.eggs_column, count, eggs))
    return [
        *rows,
        (f"used, as {ledger.row_is}s", "", f"{ledger.tows:,}", _amount(ledger.eggs_used)),
    ]


def ledger_sentences(ledger: Ledger) -> list[str]:
    zeros = ledger.tows - ledger.tows_with_eggs - ledger.zeros_made
    tows = (
        f"{ledger.row_is.capitalize()}s with eggs: {ledger.tows_with_eggs:,}. Zeros in the file: "
        f"{zeros:,}. Zeros that we made: {ledger.zeros_made:,}."
    )
    return [tows, f"That gives {_outcome(ledger)}.", *ledger.remarks]


def ledger_text(ledger: Ledger) -> str:
    table = _aligned([("step", "column", "rows", "eggs"), *ledger_rows(ledger)], right=(2, 3))
    below = (f"  {line}" for line in (*ledger_sentences(ledger), *ledger.worked_tow))
    answers = _aligned(answer_rows(ledger))
    return "\n".join([f"The ledger of {ledger.file}:", *answers, "", *table, *below])


def _amount(value: float, sign: str = "") -> str:
    """
    >>> _amount(12345.6), _amount(-2.456, "+"), _amount(3)
    ('12,346', '-2.456', '3')
    """
    return f"{value:{sign},.0f}" if abs(value) >= 1000 else f"{value:{sign}.4g}"


def _outcome(ledger: Ledger) -> str:
    total = f"{_amount(ledger.total_density)} {ledger.density_unit}"
    return f"a total of {total} in {counted(ledger.tows, ledger.row_is)}"


def survey_toml(request: Request, tried: Tried) -> str:
    """The settings given, a line for each guess that is borne out, and comments for the rest."""
    base = request.file.absolute().parent if request.file else Path.cwd()
    lines = [f"# survey.toml, for the folder {base}"]
    if any(each.standing != "borne out" for each in tried.guesses):
        lines.append(
            "# The table does not settle the lines in comments. Remove the # from any that"
        )
        lines.append("# is true. Each total takes the first choice of the other NEEDED settings.")
    given: dict[str, Any] = {"out": "results"} | request.given
    for name in (field.name for group in by_group(Settings).values() for field in group):
        guesses = [each for each in tried.guesses if each.setting == name]
        if name in LISTS and (given.get(name) or guesses):
            items = [f"{toml_value(item, base)}," for item in given.get(name, ())]
            items += [line for each in guesses for line in _guess_lines(each, tried, "{},")]
            lines += [f"{name} = [", *(f"  {item}" for item in items), "]"]
        elif given.get(name) is not None:
            lines.append(f"{name} = {toml_value(given[name], base)}")
        else:
            lines += [x for each in guesses for x in _guess_lines(each, tried, name + " = {}")]
    return "\n".join(lines)


def _guess_lines(guess: Guess, tried: Tried, form: str) -> list[str]:
    def written(value: GuessValue) -> str:
        return form.format(toml_value(value, Path()))

    why = " ".join(guess.why.split())
    if guess.standing == "borne out":
        return [f"{written(guess.values[0])}  # GUESS: {why}"]
    lines = [f"# {'NEEDED' if guess.standing == 'needed' else 'PERHAPS'}: {why}"]
    for value in guess.values[:MOST_CANDIDATES] or [""]:
        ledger = tried.ledgers.get((guess.setting, value))
        lines.append(f"# {written(value)}" + (f"  # {_outcome(ledger)}" if ledger else ""))
    if (more := len(guess.values) - MOST_CANDIDATES) > 0:
        lines.append(f"# and {more:,} more")
    return lines
