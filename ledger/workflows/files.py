"""Small files in, and whole files out."""

import os
import secrets
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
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
            _sync(file.fileno())
        if replace:
            draft.replace(target)
        else:
            _name_anew(draft, target)
        _sync_folder(target.parent)
    except FileExistsError:
        raise RefusedError(f"{target} already exists") from None
    except OSError as error:
        raise InputError(f"{target} can't be written: {error.strerror}") from None
    finally:
        if draft.exists():
            draft.unlink()


def _name_anew(draft: Path, target: Path) -> None:
    """Raises FileExistsError if the name has been taken meanwhile, where a rename would replace that file."""
    try:
        target.hardlink_to(draft)
    except FileExistsError:
        raise
    except (OSError, NotImplementedError):  # a file system without links: take the name first
        target.touch(exist_ok=False)
        draft.replace(target)


def _sync(descriptor: int) -> None:
    if sys.platform == "darwin":  # where a plain fsync leaves the data in the drive's cache
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
    os.fsync(descriptor)


def _sync_folder(folder: Path) -> None:
    """So that a new name in it outlasts a power cut. Windows and some file systems can't open or sync a folder."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            _sync(descriptor)
        finally:
            os.close(descriptor)


def write_whole(target: str | Path, content: bytes, *, secret: bool = False) -> None:
    """A secret is for its owner alone, and never replaces a file."""
    with whole_file(target, replace=not secret) as draft:
        draft.touch(0o600 if secret else 0o666)
        draft.write_bytes(content)
