"""The questions of `check --ask`, in the terminal."""

import sys
import textwrap

from depm_geo.errors import InputError
from depm_geo.pipeline.check.asking import Question
from depm_geo.questions import Option

_WIDTH = 100


def require_terminal() -> None:
    if sys.stdin is None or not sys.stdin.isatty():
        raise InputError(
            "--ask needs a terminal, and there is none to answer in.\nLeave it out: the warnings "
            "of check give the same choices, each with its setting."
        )


def choose(question: Question) -> Option | None:
    """Print the question with numbered choices, and read the number of one."""
    print(f"\n{textwrap.fill(question.found, _WIDTH)}\n{question.text}")
    for number, option in enumerate(question.options, 1):
        outcome = f": {option.outcome}" if option.outcome else ""
        print(f"  {number:>2}. {option.words[0].upper()}{option.words[1:]}{outcome}")
    print("   0. None of these, or I do not know")
    while True:
        try:
            typed = input("Number: ").strip()
        except EOFError:
            raise InputError("The input ended, so nothing is written.\nAsk again.") from None
        if typed.isdecimal() and int(typed) <= len(question.options):
            return question.options[int(typed) - 1] if int(typed) else None
        print(f"Give a number from 0 to {len(question.options)}.")
