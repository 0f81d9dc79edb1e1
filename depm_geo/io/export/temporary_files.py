"""Work in the system's temporary folder, which may be full though the results folder has room."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from depm_geo.errors import InputError


@contextmanager
def blaming_the_temporary_folder(failure: str) -> Iterator[None]:
    """Turn a failure to write in the block into an error that names the temporary folder."""
    try:
        yield
    except OSError as error:
        place = "the temporary folder"
        if tempfile.tempdir is not None:  # it is None if no folder could be written to at all
            place += f" {Path(tempfile.gettempdir()).absolute()}"
        raise InputError(
            f"{failure} in {place}: {error.strerror or error}. Earlier results are kept.\n"
            "Free some space there, or name another folder in the variable TMPDIR."
        ) from None


@contextmanager
def temporary_folder(failure: str) -> Iterator[Path]:
    """An empty folder, which is removed after the block with all that it holds."""
    with blaming_the_temporary_folder(failure):
        folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
    with folder as name:
        yield Path(name)
