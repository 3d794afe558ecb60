"""Opens a file that may be gzipped, or be the one recording in a zip."""

import gzip
import io
import re
import struct
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from frisson.errors import FrissonError, shown

_GZIP_MAGIC = b"\x1f\x8b"
_ZIP_MAGIC = (b"PK\x03\x04", b"PK\x05\x06")
_OLD_WORKBOOK_MAGIC = b"\xd0\xcf\x11\xe0"
# Office Open XML, OpenDocument and Numbers are zips that hold one of these.
_WORKBOOK_PARTS = {"[Content_Types].xml", "mimetype", "Index/Document.iwa"}
_WORKBOOK = "a workbook or another office document; save it as CSV"
# EEG shrinks about 3 to 20 times. Only a small file may have shrunk by more than this.
_MAX_RATIO = 100
_SMALL_BYTES = 2**25
_MAX_MEMBERS = 1000
_BINARY_SUFFIXES = {".edf", ".bdf", ".gdf", ".fif", ".set", ".vhdr", ".xdf", ".muse", ".gz", ".zip"}
_CLUTTER = re.compile(r"(^|/)(__MACOSX/|\.[^./])|\.(json|xml|svg|html?|pdf|md|log|ini)$", re.I)
_SNIFFED_BYTES = 2**14
# A second of one channel at the lowest rate has more; a table of trials seldom does.
_FEWEST_NUMBERS = 120


def is_zip(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) in _ZIP_MAGIC


@contextmanager
def open_bytes(path: Path) -> Iterator[io.BufferedIOBase]:
    """The file's content, unpacked. Refuses workbooks, and archives that unpack too far."""
    with path.open("rb") as file:
        start = file.read(4)
        file.seek(0)
        if start == _OLD_WORKBOOK_MAGIC:
            raise FrissonError(_WORKBOOK)
        if start.startswith(_GZIP_MAGIC):
            with _BoundedGzip(file) as unpacked:
                yield unpacked
        elif start in _ZIP_MAGIC:
            with _open_member(file, path.stat().st_size) as member:
                yield member
        else:
            yield file


def _check_ratio(unpacked: int, packed: int) -> None:
    if unpacked > _SMALL_BYTES + _MAX_RATIO * packed:
        raise FrissonError(
            f"it unpacks to over the limit of {_MAX_RATIO} times its size; if it is a recording, "
            "unpack it first"
        )


class _BoundedGzip(gzip.GzipFile):
    """A gzip whose ratio is checked as it is read, since it does not state its size."""

    def __init__(self, packed: io.BufferedReader) -> None:
        super().__init__(fileobj=packed, mode="rb")
        self._packed, self._unpacked = packed, 0

    def read(self, size: int | None = -1) -> bytes:
        return self._counted(super().read(size))

    def read1(self, size: int = -1) -> bytes:
        return self._counted(super().read1(size))

    def _counted(self, data: bytes) -> bytes:
        self._unpacked += len(data)
        _check_ratio(self._unpacked, self._packed.tell())
        return data


def _open_member(file: io.BufferedReader, packed_bytes: int) -> io.BufferedIOBase:
    try:
        archive = zipfile.ZipFile(file)
        member = _recording_in(archive)
        # zipfile stops at the stated size, so a false one gains nothing.
        _check_ratio(member.file_size, min(member.compress_size, packed_bytes))
        with _open_plain(archive, member) as opened:
            start = opened.read(4)
        if start.startswith((_GZIP_MAGIC, _OLD_WORKBOOK_MAGIC, *_ZIP_MAGIC)):
            raise FrissonError(
                f"{shown(member.filename)} in it is an archive or a workbook too; unpack the zip"
            )
        return _open_plain(archive, member)
    except (ValueError, OSError, NotImplementedError, struct.error) as error:
        raise zipfile.BadZipFile(error) from None


def _open_plain(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> io.BufferedIOBase:
    if member.flag_bits & 1:
        raise FrissonError("the zip has a password; unpack it first")
    # zipfile would unpack the other methods with no bound on memory.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise FrissonError("the zip is compressed by a method other than Deflate; unpack it first")
    opened = archive.open(member)
    assert isinstance(opened, io.BufferedIOBase)
    return opened


def _recording_in(archive: zipfile.ZipFile) -> zipfile.ZipInfo:
    if _WORKBOOK_PARTS.intersection(archive.namelist()):
        raise FrissonError(_WORKBOOK)
    if len(archive.infolist()) > _MAX_MEMBERS:
        raise FrissonError(f"the zip has over the limit of {_MAX_MEMBERS} files; unpack it first")
    members = [
        member
        for member in archive.infolist()
        if member.file_size and not _CLUTTER.search(member.filename.replace("\\", "/"))
    ]
    if len(members) > 1:
        members = [member for member in members if _may_be_recording(archive, member)]
    if not members:
        raise FrissonError("the zip holds no recording; give the recording itself")
    if len(members) > 1:
        names = ", ".join(PurePosixPath(member.filename).name for member in members)
        raise FrissonError(
            f"the zip holds {len(members)} recordings, {shown(names, 200)}; unpack it and give one"
        )
    if members[0].filename.lower().endswith(".vhdr"):
        raise FrissonError("a BrainVision recording is several files; unpack the zip")
    return members[0]


def _may_be_recording(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bool:
    """A binary format by its suffix, or text that is mostly numbers."""
    if PurePosixPath(member.filename).suffix.lower() in _BINARY_SUFFIXES:
        return True
    with _open_plain(archive, member) as opened:
        start = opened.read(_SNIFFED_BYTES).replace(b"\0", b"")  # UTF-16 has these
    numbers = re.findall(rb"[-\d.:]*\d", start)
    words = re.findall(rb"[A-Za-z\x80-\xff]", start)
    return len(numbers) >= _FEWEST_NUMBERS and sum(map(len, numbers)) > len(words)
