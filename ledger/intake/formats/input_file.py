"""A file as it was delivered: its name, its bytes and their hash."""

import hashlib
import io
import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from ledger.domain.errors import InputError
from ledger.domain.events import Source
from ledger.intake import limits, memory


@dataclass
class InputFile:
    """A small file or a pipe is held as `content`. A large file is read from its `path`, a piece at a time."""

    name: str
    size: int
    content: bytes | None = None
    path: Path | None = None
    sha256: str = ""  # known once it has been read

    @classmethod
    def at(cls, path: Path, name: str, largest_held: int) -> "InputFile":
        """The file at this path, under the name that goes on record."""
        name = os.fsencode(name).decode(errors="replace")
        with _named_errors(path), path.open("rb") as stream:
            if (size := path.stat().st_size) > limits.LARGEST_FILE:
                raise limits.too_large(str(path))
            if size > largest_held and path.is_file():
                return cls(name, size, path=path.resolve())
            content = read_whole(stream, str(path))
        return cls(name, len(content), content)

    @property
    def source(self) -> Source:
        """What its facts record of it."""
        return Source(name=self.name, sha256=self.sha256)

    def open(self) -> IO[bytes]:
        """A new stream of its bytes."""
        return self.path.open("rb") if self.path else io.BytesIO(self.content or b"")

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Hash the file while the caller reads it, and refuse it if it changes meanwhile."""
        with _named_errors(self.path or self.name), ThreadPoolExecutor(1) as beside:
            before, digest = self._stamp(), beside.submit(self._digest)
            yield
            if before != self._stamp() or self.sha256 not in ("", digest.result()):
                raise self._changed()
            self.sha256 = digest.result()

    def pieces(self, size: int) -> Iterator[bytes]:
        """The very bytes that were hashed. If the file has changed since, that is an error after the last piece."""
        digest = hashlib.sha256()
        with _named_errors(self.path or self.name), self.open() as stream:
            while piece := stream.read(size):
                digest.update(piece)
                yield piece
        if digest.hexdigest() != self.sha256:
            raise self._changed()

    def _digest(self) -> str:
        digest = hashlib.sha256()
        with self.open() as stream:
            while piece := stream.read(4 * limits.MIB):
                digest.update(piece)
        return digest.hexdigest()

    def _stamp(self) -> tuple[int, int] | None:
        found = self.path.stat() if self.path else None
        return (found.st_size, found.st_mtime_ns) if found else None

    def _changed(self) -> InputError:
        return InputError(f"{self.path}: changed while it was being read; load it again once it is complete")


def pieces_of(stream: IO[bytes], file: str, size: int) -> Iterator[bytes]:
    """A stream whose length is not known beforehand, up to the limit on files."""
    total = 0
    while piece := stream.read(size):
        if (total := total + len(piece)) > limits.LARGEST_FILE:
            raise limits.too_large(file)
        yield piece


def read_whole(stream: IO[bytes], file: str, copies: int = 1) -> bytes:
    """All of a stream, provided that memory is left for so many more times its size."""
    whole = io.BytesIO()
    for piece in pieces_of(stream, file, 8 * limits.MIB):
        memory.require(file, (whole.tell() + len(piece)) * copies)
        whole.write(piece)
    return whole.getvalue()


@contextmanager
def _named_errors(file: Path | str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{file}: {error.strerror or error}") from None
    except MemoryError:
        raise InputError(f"{file}: is too large for the memory at hand; split it") from None
