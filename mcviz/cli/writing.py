"""Writing the files that a command was asked for."""

from pathlib import Path

from mcviz.errors import InputError


def write(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another place.") from error
