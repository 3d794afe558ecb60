"""headset.json."""

import pytest

from compatibility.drivers.recordings import FIXTURES
from frisson.sources.ble.choice import FILE_NAME, HeadsetChoice

ADDRESS = "00:55:DA:00:00:01"


def test_version_1_opens():
    assert HeadsetChoice(None, FIXTURES / "headset-v1").remembered == ADDRESS


@pytest.mark.parametrize(
    ("stored", "is_replaced"),
    [(b"", True), (b"[" * 5000, True), (b"[1]", True), (b'{"format_version": 2}', False)],
    ids=["empty", "nested", "a list", "newer"],
)
def test_a_damaged_file_is_replaced_and_a_newer_one_is_left(stored, is_replaced, tmp_path):
    (tmp_path / FILE_NAME).write_bytes(stored)
    choice = HeadsetChoice(None, tmp_path)
    assert choice.remembered is None
    choice.note_streaming(ADDRESS)
    assert choice.wanted == ADDRESS
    assert HeadsetChoice(None, tmp_path).remembered == (ADDRESS if is_replaced else None)
