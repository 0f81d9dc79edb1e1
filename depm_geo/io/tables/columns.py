"""Finding the columns of a table, and saying how each was used or how to name it."""

import re
from collections.abc import Callable
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from depm_geo.errors import InputError
from depm_geo.io import vocabulary as v
from depm_geo.io.roles import SHORT_FORMS
from depm_geo.io.tables.problems import Problem, error_of
from depm_geo.io.tables.records import Records
from depm_geo.io.values import numbers
from depm_geo.io.values.cells import as_text
from depm_geo.io.values.headers import Column, keys, words
from depm_geo.messages import did_you_mean, listing, note
from depm_geo.reading_log import ColumnUse, Standing, guess, record_columns, record_setting

_WITH_UNIT = re.compile(r"(.+?)\s*(\([^()]+\))")
_BY_PLACE = re.compile(r"#(\d+)")


class Columns(Records):
    """A column that is needed but missing is handed out as an empty one, and becomes a problem."""

    def title(self, index: int) -> str:
        """What a column is recognised by: the role that it was given, or else its header."""
        return self.roles.get(index, self.headers[index])

    def fits(self, index: int, column: Column) -> bool:
        return column.matches(self.title(index))

    def fitting(self, column: Column) -> list[int]:
        """Every column that is recognised as this one, even if it is used or ignored."""
        return [i for i in range(len(self.headers)) if self.fits(i, column)]

    def in_formulas(self) -> set[int]:
        return {i for formula in self.formulas.values() for i in formula.columns}

    def unused(self) -> list[int]:
        return [
            i for i in range(len(self.headers)) if i not in self._used and i not in self._ignored
        ]

    def is_filled(self, index: int) -> bool:
        return not all(map(numbers.is_missing, self.columns[index]))

    def candidates(self, column: Column) -> list[int]:
        """Columns not yet used whose header fits; empty ones only if there are no others."""
        free = self.unused()
        if given := [i for i in free if i in self.roles and self.fits(i, column)]:
            return [i for i in given if i in self.formulas] or given
        tiers = [[i for i in free if tier & keys(self.title(i))] for tier in column.tiers]
        filled = [[i for i in tier if self.is_filled(i)] for tier in tiers]
        return next((tier for tier in (*filled, *tiers) if tier), [])

    def lookalikes(self, column: Column) -> list[int]:
        """Unused columns whose header only hints at the meaning: to ask about, never to read."""
        idle = sorted(set(self.unused()) - self.in_formulas())
        hinted = [i for i in idle if column.resembles(self.title(i)) and self.is_filled(i)]
        return [i for i in hinted if self.is_numeric(i) or not column.amount]

    def is_numeric(self, index: int) -> bool:
        """Whether most of the different entries near the top are numbers."""
        cells = [cell for cell in set(self.columns[index][:5000]) if not numbers.is_missing(cell)]
        return 2 * sum(map(numbers.is_number, cells)) >= len(cells)

    def is_ignored(self, index: int) -> bool:
        return index in self._ignored

    def named(self, name: str) -> list[int]:
        """Columns with this role or header: exactly, or else but for case, punctuation and unit.

        A unit in brackets after the name says what the column holds, in place of its header.
        #7 is the seventh column.
        """
        if given := [i for i, role in self.roles.items() if role == name]:
            return given[-1:]
        place = _BY_PLACE.fullmatch(name)
        if place and name not in self.headers and 1 <= int(place[1]) <= len(self.headers):
            return [int(place[1]) - 1]
        tests: list[Callable[[str], bool]] = [
            lambda header: header == as_text(name),
            lambda header: words(header) == words(name) != [],
            lambda header: "".join(words(name)) in keys(header),
        ]
        if name.endswith("(%)"):  # which has no word, but is a unit
            tests[1:] = [lambda header: "%" in header and words(header) == words(name)]
        for test in tests:
            if found := [i for i, header in enumerate(self.headers) if test(header)]:
                return [i for i in found if i in self.formulas] or found
        if match := _WITH_UNIT.fullmatch(name.strip()):
            found = [i for i, h in enumerate(self.headers) if words(h) == words(match[1]) != []]
            self._stated |= dict.fromkeys(found, f"unit {match[2]}")
        return found

    def listed(self, names: str) -> list[str]:
        """The names in a list of columns, unless the commas are those of one header."""
        return [names] if self.named(names) else [name.strip() for name in names.split(",")]

    def find(self, column: Column, given: str | None = None) -> int | None:
        """The column named by the user, or else the one recognised, or None."""
        found = self.candidates(column) if given is None else self.named(given)
        if given == "none" and not found:
            self.ignore(self.fitting(column))
            return None
        if given is not None and not found:
            return self._stand_in(
                column,
                f" has no column '{given}' for the {column.meaning}."
                f"{did_you_mean(given, self.headers)}",
                f"Its columns are {self.header_list()}.",
            )
        return self.only(found, column) if found else None

    def only(self, found: list[int], column: Column) -> int:
        if len(found) == 1:
            return self.use(found[0], column.meaning)
        options = " and ".join(f"'{self.headers[i]}'" for i in found)
        self.ignore(found)
        headers = [self.headers[i] for i in found]
        remedy = f"Choose one with {self.flag_for(column)}."
        if len(set(headers)) < len(found):
            headers = [f"#{i + 1}" for i in found]
            options += f" (columns {listing(i + 1 for i in found)})"
            remedy = f"Choose one by its place, as in {self.flag_for(column, headers[0])}."
        self.offer(column, headers, "needed")
        return self._stand_in(column, f": {options} could each be the {column.meaning}.", remedy)

    def require(self, column: Column, given: str | None = None) -> int:
        found = self.find(column, given)
        return self.lacks(column) if found is None else found

    def lacks(self, column: Column, alternative: str = "") -> int:
        likely = [self.headers[i] for i in self.likely(column)]
        # Any column of numbers could pass for a depth or a volume. A position is checked on the
        # map, and a header that says eggs leaves no doubt if it is the only one.
        evident = len(likely) == 1 and (column in v.POSITION or v.EGGS.resembles(likely[0]))
        self.offer(column, likely, "borne out" if evident else "needed")
        # Once is enough for what may be a long list.
        others = "" if self._missing else f"; its columns are {self.header_list()}"
        hint = f" Is it '{likely[0]}'?" if likely else ""
        for role, header in self.absent.items():
            hint += f" It has no column '{header}'." if column.matches(role) else ""
        return self._stand_in(
            column,
            f" has no column for the {column.meaning}{others}.{hint}",
            f"Name it with {self.flag_for(column)}{alternative}.",
        )

    def likely(self, column: Column) -> list[int]:
        """The lookalikes, with any that are said to be of eggs first."""
        found = self.lookalikes(column)
        return sorted(found, key=lambda i: not v.EGGS.resembles(self.headers[i]))

    def flag_for(self, column: Column, header: str | None = None) -> str:
        """The flag that names this column, with the `header` if one is given."""
        setting, form = self._setting_for(column)
        flag = f"--{setting.replace('_', '-')}"
        if header is None:
            return f"{flag} {form}HEADER" if form else flag
        return f'{flag} "{form}{header}"'

    def offer(self, column: Column, headers: list[str], standing: Standing = "possible") -> None:
        """Offer `check` these headers for the column."""
        setting, form = self._setting_for(column)
        why = f"the {column.meaning}" + (f", as {form}HEADER" if form and not headers else "")
        guess(setting, [form + header for header in headers], why, standing, f"{form}HEADER")

    def naming(self, column: Column, header: str) -> dict[str, Any]:
        """The setting that names this header as the column."""
        setting, form = self._setting_for(column)
        return {setting: (form + header,) if form else header}

    def _setting_for(self, column: Column) -> tuple[str, str]:
        """The setting that names the column, and what goes before the header in its value."""
        setting = (column.flag or "").removeprefix("--").replace("-", "_")
        if setting and (self.kind == "stations" or setting not in SHORT_FORMS):
            return setting, ""
        table = "" if self.kind in ("stations", "") else f"{self.kind}."
        return "column", f"{table}{column.role}="

    def _stand_in(self, column: Column, cause: str, remedy: str) -> int:
        if self.joined and cause.startswith(" "):  # it goes on from the name of the file
            cause = f", joined to {next(iter(self.joined.values())).name},{cause}"
        self._problems.append(Problem(self.origin(), cause, remedy, lacking=column.meaning))
        self._missing.add(index := self.add("", [""] * len(self)))
        self._ignored.add(index)
        return index

    def use(self, index: int, meaning: str) -> int:
        if meaning not in (earlier := self._used.get(index, ())):
            self._used[index] = (*earlier, meaning)
        return index

    def used_as(self, *columns: Column) -> list[int]:
        wanted = {column.meaning for column in columns}
        return [i for i, meanings in self._used.items() if not wanted.isdisjoint(meanings)]

    def header_list(self) -> str:
        return listing((f"'{header}'" for header in self.headers if header), 80)

    def finish(self, surveys: ArrayLike | None = None) -> dict[str, InputError]:
        """Say how each column was used, and raise every problem found.

        Given each row's survey, return instead the problems of those that have any, so long as
        some survey has none.
        """
        self._report_columns()
        for index in {*self._used, *self.selecting, *self.in_formulas()} & set(self.entries):
            record_setting(self.entries[index].setting, self.entries[index].text)
        if surveys is not None and all(p.rows is not None for p in self._problems):
            names = np.asarray(surveys)
            failed = {name for p in self._problems for name in names[p.rows]}
            if "" not in failed and set(names) - {"", *failed}:
                return {name: error_of(self._problems, names == name) for name in sorted(failed)}
        self.raise_problems()
        return {}

    def _report_columns(self) -> None:
        uses: dict[str, list[ColumnUse]] = {}
        for i, header in enumerate(self.headers):
            filled = (as_text(c) for c in self.columns[i][:1000] if not numbers.is_missing(c))
            first = next(filled, "")
            example = next((text for text in chain([first], filled) if text.strip("0.,")), first)
            if (i not in self._added or i in self.formulas) and (header or example):
                use = ColumnUse(header, self._use_of(i), self.units.get(i, ""), example)
                uses.setdefault(self.origin(i).name, []).append(use)
        for name, columns in uses.items():
            record_columns(name, columns)
            read = [
                header if header.casefold() == meaning else f"'{header}' as {meaning}"
                for header, meaning, _, _ in columns
                if meaning not in ("", "ignored")
            ]
            if read:
                note(f"{name}: using {', '.join(read)}.")

    def _use_of(self, index: int) -> str:
        if index in self._used:
            return " and ".join(self._used[index])
        for made, formula in self.formulas.items():
            if index in formula.columns:
                return f"part of {self.title(made)}"
        for owner, column in self.unit_columns.items():
            if index == column and owner in self._used:
                return f"unit of {self.headers[owner]}"
        if index in self.selecting:
            return "choice of rows"
        return "ignored" if index in self._ignored else ""
