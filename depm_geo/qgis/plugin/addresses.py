"""A file's path as the address that SQLite takes."""

from pathlib import PurePath


def sqlite_address(path: PurePath) -> str:
    """To read it without locking it. SQLite takes a network share only as file:////server/share."""
    address = path.as_uri()
    if not address.startswith("file:///"):
        address = address.replace("file://", "file:////", 1)
    return f"{address}?immutable=1"
