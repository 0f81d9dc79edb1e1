"""Columns of codes, such as F and M, with the user's own codes in place of the usual ones."""

from collections.abc import Mapping

import numpy as np

from depm_geo.arrays import Flags
from depm_geo.errors import InputError
from depm_geo.io.tables.table import Table
from depm_geo.io.values.cells import Cell, as_text
from depm_geo.io.values.numbers import is_missing, plain


def code_table(**meanings: str) -> dict[str, str]:
    return {plain(code): meaning for meaning, codes in meanings.items() for code in codes.split()}


SEX_CODES = code_table(
    female="f female females h hembra femelle femea",
    male="m male males macho",
    unsexed="i u j immature unknown juvenile indeterminate indeterminado inmaduro",
)
YES_CODES = code_table(yes="1 yes y true si oui sim mature", no="0 no n false non nao immature")
FOLLICLE_CODES = code_table(day0="0 h hydrated", day1_2="1 2", no_follicles="none no absent 3 4 5")


def own_codes(given: Mapping[str, list[str]], **meanings: str) -> dict[str, str]:
    """Those of the user's codes that are named in `meanings`, with what each stands for."""
    codes: dict[str, str] = {}
    for name, meaning in meanings.items():
        for code in given.get(name, []):
            if codes.setdefault(plain(code), meaning) != meaning:
                raise InputError(f"--adult-codes gives '{code}' two meanings.\nKeep one.")
    return codes


def coded(
    table: Table, column: int, codes: Mapping[str, str], remedy: str, where: Flags | None = None
) -> np.ndarray:
    """Each row's meaning, or "" if its cell is empty or bad."""

    def parse(cell: Cell) -> str:
        if (code := plain(as_text(cell))) not in codes and not is_missing(cell):
            raise InputError("is not understood")
        return codes.get(code, "")

    return np.array([meaning or "" for meaning in table.parsed(column, parse, remedy, where)])


def unknown_codes(table: Table, column: int, codes: Mapping[str, str]) -> list[str]:
    return [value for value in table.values(column) if plain(value) not in codes]
