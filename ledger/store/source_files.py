"""The files that facts were read from, each kept once under its SHA-256 hash."""

import hashlib
import io
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from itertools import count
from typing import Protocol

import sqlalchemy as sa
import zstandard

from ledger.domain.errors import StorageError
from ledger.store.database import Database
from ledger.store.schema import source_files
from ledger.store.settings import number_from_environment

_MIB = 1 << 20
_DEFAULT_LIMIT_MIB, _LARGEST_LIMIT_MIB = 16, 1 << 20
_PART = _MIB  # of the file, so that no row is too large for either database
_HASHES_A_QUERY = 1000


def size_limit() -> int:
    """The size in bytes of the largest file that is kept."""
    mebibytes = number_from_environment("INDEX_LEDGER_SOURCE_LIMIT", _DEFAULT_LIMIT_MIB, _LARGEST_LIMIT_MIB, "MiB")
    return int(mebibytes * _MIB)


class Delivered(Protocol):
    """A file that can be read a piece at a time."""

    size: int

    def pieces(self, size: int) -> Iterator[bytes]: ...


class SourceFiles:
    def __init__(self, database: Database) -> None:
        self._database = database

    def sizes(self, hashes: Collection[str]) -> dict[str, int]:
        """The size in bytes of each of these files that is kept, by its hash."""
        wanted, found = sorted(hashes), dict[str, int]()
        if not (wanted and self._database.exists and self._database.is_current):
            return found
        query = sa.select(source_files.c.sha256, source_files.c.size).where(source_files.c.part == 0)
        with self._database.reading() as connection:
            for at in range(0, len(wanted), _HASHES_A_QUERY):
                chosen = source_files.c.sha256.in_(wanted[at : at + _HASHES_A_QUERY])
                found.update(connection.execute(query.where(chosen)).tuples().all())
        return found

    def read(self, sha256: str) -> bytes | None:
        """The file with this hash, or None if it is not kept."""
        if not self.sizes([sha256]):
            return None
        whole = io.BytesIO()
        whole.writelines(self.pieces(sha256))
        return whole.getvalue()

    def pieces(self, sha256: str) -> Iterator[bytes]:
        """Of a file that is kept. Damage shows only in the hash, so it is an error after the last piece."""
        digest, decompressor = hashlib.sha256(), zstandard.ZstdDecompressor()
        with suppress(zstandard.ZstdError, TypeError, MemoryError):
            for part in self._parts(sha256):
                digest.update(piece := decompressor.decompress(part))
                yield piece
        if digest.hexdigest() != sha256:
            raise StorageError(f"the ledger's copy of the file with the hash {sha256} is damaged; restore a backup")

    def _parts(self, sha256: str) -> Iterator[bytes]:
        query = sa.select(source_files.c.content).where(source_files.c.sha256 == sha256)
        for number in count():
            with self._database.reading() as connection:
                part = connection.scalar(query.where(source_files.c.part == number))
            if part is None:
                return
            yield part

    def new_among(self, files: Mapping[str, Delivered]) -> dict[str, Delivered]:
        """Those of the files, given by hash, that are small enough and not kept yet."""
        limit, kept = size_limit(), self.sizes(files)
        return {digest: file for digest, file in files.items() if digest not in kept and 0 < file.size <= limit}


def keep(connection: sa.Connection, files: Mapping[str, Delivered]) -> None:
    """Another index may be keeping the same files at this moment, so all writers take them in the same order."""
    insert = sa.text("INSERT INTO source_files VALUES (:sha256, :part, :size, :content) ON CONFLICT DO NOTHING")
    compressor = zstandard.ZstdCompressor(level=1)
    for digest in sorted(files):
        for part, piece in enumerate(files[digest].pieces(_PART)):
            row = {"sha256": digest, "part": part, "size": files[digest].size, "content": compressor.compress(piece)}
            connection.execute(insert, row)
