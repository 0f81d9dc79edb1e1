"""Large values put aside on disk, so that a long series needs no more memory than a short one."""

import os
import pickle
import tempfile
import weakref
from threading import Lock
from typing import Any, Generic, TypeVar

import pyarrow

from depm_geo.io.export.temporary_files import blaming_the_temporary_folder

T = TypeVar("T")
_FAILURE = "The surveys cannot be kept"


class TemporaryStore:
    """A temporary file with no name, so that even a killed run leaves nothing behind."""

    def __init__(self) -> None:
        with blaming_the_temporary_folder(_FAILURE):
            self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        self._lock = Lock()
        weakref.finalize(self, self._file.close)

    def put(self, data: bytes) -> tuple[int, int]:
        """Add the data, and return where it starts and its size."""
        with self._lock, blaming_the_temporary_folder(_FAILURE):
            start, rest = self._file.seek(0, os.SEEK_END), memoryview(data)
            while rest:
                rest = rest[self._file.write(rest) :]
        return start, len(data)

    def take(self, start: int, size: int) -> bytes:
        """Read back what `put` added."""
        with self._lock:
            self._file.seek(start)
            return self._file.read(size)


class Stored(Generic[T]):
    """A value, which goes from one process to another packed, and is unpacked only when wanted.

    >>> stored = Stored([1, 2])
    >>> stored.move_to(TemporaryStore())
    >>> pickle.loads(pickle.dumps(stored)).get()
    [1, 2]
    """

    def __init__(self, value: T) -> None:
        self._value: T | None = value
        self._data, self._size = b"", 0
        self._place: tuple[TemporaryStore, int, int] | None = None

    def get(self) -> T:
        if self._value is not None:
            return self._value
        return pickle.loads(pyarrow.decompress(self._packed(), self._size, "zstd"))

    def move_to(self, store: TemporaryStore) -> None:
        """Put the value in the store, and let go of the memory that it took."""
        self._place = store, *store.put(self._packed())
        self._value, self._data = None, b""

    def _packed(self) -> bytes:
        if self._value is not None:
            self._size = len(whole := pickle.dumps(self._value, pickle.HIGHEST_PROTOCOL))
            return pyarrow.compress(whole, "zstd", asbytes=True)
        return self._data if self._place is None else TemporaryStore.take(*self._place)

    def __getstate__(self) -> dict[str, Any]:
        return {"_data": self._packed(), "_size": self._size, "_value": None, "_place": None}
