"""The error and the warning that depm-geo raises."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """The input cannot be used. The message names the place, the cause and the remedy."""

    def __init__(self, *args: object, kind: str = "", names_file: bool = False) -> None:
        """Errors of one `kind` have one cause. By default, that is those that one line raises."""
        super().__init__(*args)
        raised_in = sys._getframe(1)
        self._kind = kind or f"{raised_in.f_code.co_qualname}:{raised_in.f_lineno}"
        self._names_file = names_file
        self._parts: list[InputError] = []


def kind_of(error: InputError) -> str:
    """A name for the cause of the error, which does not depend on its words."""
    return error._kind


def parts_of(error: InputError) -> list[InputError]:
    """The errors that were joined into this one, or else itself."""
    return error._parts or [error]


def joined_errors(errors: Iterable[InputError]) -> InputError:
    """One error that tells them all, each once, in a paragraph of its own."""
    parts = {str(part): part for error in errors for part in parts_of(error)}
    whole = InputError("\n\n".join(parts), kind=" and ".join(map(kind_of, parts.values())))
    whole._parts = list(parts.values())
    return whole


def reworded(error: InputError, before: str = "", after: str = "") -> InputError:
    """The same error, with more words before its first part or after its last."""
    parts = [InputError(str(part), kind=kind_of(part)) for part in parts_of(error)]
    parts[0].args = (f"{before}{parts[0]}",)
    parts[-1].args = (f"{parts[-1]}{after}",)
    return joined_errors(parts)


@contextmanager
def in_file(label: str) -> Iterator[None]:
    """Name the file in any error of the block that does not name it already."""
    try:
        yield
    except InputError as error:
        raise (error if error._names_file else reworded(error, f"{label}: ")) from None


class DepmWarning(UserWarning):
    """The result stands, but something about it needs a person's judgement."""
