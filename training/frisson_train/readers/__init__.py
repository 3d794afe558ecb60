"""Reads recording files, and recognises their format by content.

Each format is a module with `read`, and an entry in a table here. `binary`, `edf_header` and
`stated` are shared by several. Table parsing and timing are in `frisson.recordings`.
"""

from pathlib import Path

from frisson.errors import FrissonError, shown
from frisson.recordings import NO_HINTS, Hints, Recording, bdf, muselsl
from frisson.recordings.archives import is_zip, open_bytes
from frisson.recordings.tables.text import errors_naming, open_text
from frisson_train.readers import (
    brainflow,
    emotiv,
    mind_monitor,
    mne_formats,
    muse_player,
    neurosity,
    openbci,
    openvibe,
    plain,
    xdf,
)
from frisson_train.readers.binary import library_file

# Each `read` returns None for a file that is not its own. The least particular come last.
_BINARY = (xdf.read, mne_formats.read)
_TEXT = (
    mind_monitor.read,
    openbci.read,
    emotiv.read,
    muse_player.read,
    openvibe.read,
    muselsl.read,
    neurosity.read,
    brainflow.read,
    plain.read,
)


def read_recording(path: Path, hints: Hints = NO_HINTS) -> Recording:
    with errors_naming(path):
        if bdf.is_ours(path):
            return bdf.read(path, hints)
        with open_bytes(path) as file:
            start = file.read(256)
        if is_zip(path) and start.startswith(b"\xffBIOSEMI"):
            # Unpacked first, in case it is the daemon's own.
            with library_file(path, ".bdf", "Frisson") as unpacked:
                if bdf.is_ours(unpacked):
                    return bdf.read(unpacked, hints)
        for read_binary in _BINARY:
            if recording := read_binary(path, start, hints):
                return recording
        # Protocol Buffers: a length, and then the format's version.
        if start[4:6] in (b"\x01\x00", b"\x02\x00") and start[2:4] == b"\0\0":
            raise FrissonError("a .muse file; convert it with `muse-player -f FILE -C out.csv`")
        with open_text(path) as text:
            for read_text in _TEXT:
                if recording := read_text(text, hints):
                    return recording
            raise FrissonError(
                f"not a format that Frisson reads; it begins {shown(text.preamble.strip())}. "
                "A CSV with the columns timestamps,TP9,AF7,AF8,TP10 would do"
            )
