"""Reads a state folder, an export or a bundle into plain values, without the product's readers."""

import csv
import json
import sqlite3
import zlib
from contextlib import closing

# In a BDF header: the start's date within the recording's id, and then its date and time.
_DATE, _START = slice(98, 109), slice(168, 184)


def read_folder(folder):
    """Each file's contents and each path's permissions, by relative path."""
    found = {}
    # What a backup holds depends on when the daemon first saw a change.
    for path in sorted(path for path in folder.rglob("*") if "backups" not in path.parts[-2:]):
        entry = found[path.relative_to(folder).as_posix()] = {}
        if folder.name == "state":
            entry["mode"] = f"{path.stat().st_mode & 0o777:o}"
        if path.is_file() and path.suffix in _READERS:
            entry["holds"] = _READERS[path.suffix](path)
    return found


def read_database(path):
    with closing(sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)) as database:
        database.row_factory = sqlite3.Row
        tables = database.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall()
        return {
            "user_version": database.execute("PRAGMA user_version").fetchone()[0],
            **{
                name: list(map(dict, database.execute(f"SELECT * FROM {name} ORDER BY rowid")))
                for (name,) in tables
            },
        }


def read_table(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def _read_bdf(path):
    data = bytearray(path.read_bytes())
    header_bytes = int(data[184:192])
    data[_DATE], data[_START] = bytes(11), bytes(16)
    return {
        "seconds": int(data[236:244]),
        "header_crc": zlib.crc32(data[:header_bytes]),
        "samples_crc": zlib.crc32(data[header_bytes:]),
    }


_READERS = {
    ".bdf": _read_bdf,
    ".csv": read_table,
    ".db": read_database,
    ".html": lambda path: path.read_text().splitlines(),
    ".json": lambda path: json.loads(path.read_text()),
}
