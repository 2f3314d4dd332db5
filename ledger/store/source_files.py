"""The files that facts were read from, each kept once under its SHA-256 hash."""

import hashlib
from collections.abc import Collection, Mapping
from typing import Any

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
        if not self._database.is_current:
            return None
        query = sa.select(source_files.c.content).where(source_files.c.sha256 == sha256).order_by(source_files.c.part)
        with self._database.reading() as connection:
            parts = connection.scalars(query).all()
        if not parts:
            return None
        try:
            content = b"".join(map(zstandard.ZstdDecompressor().decompress, parts))
        except (zstandard.ZstdError, TypeError, MemoryError):
            content = b"?"
        if hashlib.sha256(content).hexdigest() != sha256:
            raise StorageError(f"the ledger's copy of the file with the hash {sha256} is damaged; restore a backup")
        return content

    def rows_for(self, files: Mapping[str, bytes]) -> list[dict[str, Any]]:
        """Of those files, given by hash, that are small enough and not kept yet. Writers lock them in this order."""
        limit, kept, compressor = size_limit(), self.sizes(files), zstandard.ZstdCompressor(level=1)
        new = ((digest, files[digest]) for digest in sorted(files.keys() - kept.keys()))
        return [
            {
                "sha256": digest,
                "part": part,
                "size": len(content),
                "content": compressor.compress(content[at : at + _PART]),
            }
            for digest, content in new
            if 0 < len(content) <= limit
            for part, at in enumerate(range(0, len(content), _PART))
        ]


def keep(connection: sa.Connection, rows: list[dict[str, Any]]) -> None:
    """Another index may be keeping the same file at this moment."""
    if rows:
        insert = "INSERT INTO source_files VALUES (:sha256, :part, :size, :content) ON CONFLICT DO NOTHING"
        connection.execute(sa.text(insert), rows)
