"""The tables inside gzip and zip files. Nothing is unpacked to disk."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from pathlib import PurePosixPath
from typing import IO, NamedTuple, cast

from ledger.domain.errors import InputError
from ledger.intake import limits
from ledger.intake.file_names import EXTENSIONS, is_hidden, is_table
from ledger.intake.formats.input_file import read_whole
from ledger.intake.source_rows import listed

ZIP = b"PK\x03\x04"

_GZIP = b"\x1f\x8b"
_DEEPEST = 2  # such as gzip files in a zip
_DAMAGE = (gzip.BadGzipFile, zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError)


class Document(NamedTuple):
    """The bytes of one table, which can be read any number of times."""

    name: str
    open: Callable[[], AbstractContextManager[IO[bytes]]]
    packing: tuple[str, ...] = ()  # such as `gzip`, the innermost first

    def start(self, size: int = 400) -> bytes:
        """Its first bytes."""
        with self.open() as stream:
            return stream.read(size)

    def whole(self, copies: int = 1) -> bytes:
        """All its bytes, provided that memory is left for so many more times their size."""
        with self.open() as stream:
            return read_whole(stream, self.name, copies)


def unpacked(document: Document, notes: list[str]) -> Iterator[Document]:
    """The document itself, or else those that are packed in it. Members that are passed over go into `notes`."""
    start = document.start(len(ZIP))
    archive = _archive(document) if start == ZIP else None
    if archive is None and not start.startswith(_GZIP):
        yield document
    elif len(document.packing) == _DEEPEST:
        raise InputError(f"{document.name}: has archives inside archives, more than two levels deep; unpack it first")
    elif archive is None:
        yield from unpacked(Document(document.name, partial(_gunzipped, document), ("gzip", *document.packing)), notes)
    else:
        for member in _tables_in(archive, document.name, notes):
            name = f"{document.name}/{member.filename}"
            opener = partial(_unzipped, archive, member, name)
            yield from unpacked(Document(name, opener, ("zip", *document.packing)), notes)


def _archive(document: Document) -> zipfile.ZipFile | None:
    """None for a workbook, which is a zip file too."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(document.whole()))
    except (*_DAMAGE, ValueError):
        raise InputError(
            f"{document.name}: is not a readable Excel workbook or zip file: it is damaged or incomplete"
        ) from None
    return None if "xl/workbook.xml" in archive.namelist() else archive


def _tables_in(archive: zipfile.ZipFile, file: str, notes: list[str]) -> list[zipfile.ZipInfo]:
    members = [each for each in archive.infolist() if not each.is_dir()]
    members = [each for each in members if not any(map(is_hidden, PurePosixPath(each.filename).parts))]
    tables = sorted((each for each in members if is_table(each.filename)), key=lambda each: each.filename)
    if sum(each.file_size for each in tables) > limits.LARGEST_FILE:
        raise limits.too_large(file)
    if not tables:
        advice = "If it is a spreadsheet, save it as .xlsx or CSV"
        raise InputError(f"{file}: is an archive with no file that ends in {', '.join(EXTENSIONS)}. {advice}")
    if others := [each.filename for each in members if not is_table(each.filename)]:
        notes.append(f"not read, as they are not tables: {listed(others)}")
    return tables


@contextmanager
def _gunzipped(document: Document) -> Iterator[IO[bytes]]:
    with _naming_damage(document.name), document.open() as packed, gzip.open(packed) as stream:
        yield cast("IO[bytes]", stream)


@contextmanager
def _unzipped(archive: zipfile.ZipFile, member: zipfile.ZipInfo, name: str) -> Iterator[IO[bytes]]:
    if member.flag_bits & 1:
        raise InputError(f"{name}: has a password; unpack it first")
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # others unpack without a bound
        raise InputError(f"{name}: is packed by another method than the usual one, Deflate; unpack it first")
    with _naming_damage(name), archive.open(member) as stream:
        yield stream


@contextmanager
def _naming_damage(name: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE:
        raise InputError(f"{name}: can't be unpacked: it is damaged or incomplete") from None
