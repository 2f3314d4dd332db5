"""Small files in, and whole files out."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ledger.domain.errors import InputError, RefusedError

_SMALL = 1 << 20


def read_small(path: str | Path) -> bytes:
    """A key or a seal; of a large file, its beginning."""
    try:
        with Path(path).open("rb") as file:
            return file.read(_SMALL)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"the folder {folder} can't be made: {error.strerror}") from None


@contextmanager
def whole_file(target: str | Path, *, replace: bool = True) -> Iterator[Path]:
    """A path to write to, which becomes `target` once it is complete and on disk."""
    target = Path(target)
    if target.is_dir() or (target.exists() and not replace):
        raise RefusedError(f"{target} already exists")
    if target.is_file() and read_small(target).startswith(b"SQLite format 3\0"):
        raise RefusedError(f"{target} is a database, and is not overwritten; give the output another name")
    draft = target.with_name(f".{target.name}.{secrets.token_hex(4)}")
    try:
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        raise InputError(f"{target} can't be written: {error.strerror}") from None
    finally:
        if draft.exists():
            draft.unlink()


def write_whole(target: str | Path, content: bytes, *, secret: bool = False) -> None:
    """A secret is for its owner alone, and never replaces a file."""
    with whole_file(target, replace=not secret) as draft:
        draft.touch(0o600 if secret else 0o666)
        draft.write_bytes(content)
