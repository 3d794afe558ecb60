"""Real files of each format, as they were saved and as other programs save them again."""

import gzip
import re

import numpy as np
import pytest

from frisson.errors import FrissonError
from frisson.recordings import Hints
from frisson_train.readers import read_recording
from rigs import shared
from rigs.respelling import respelled

REAL = {
    "formats/mind-monitor-constant.csv": ("mind-monitor", 4, 256, 25, [788.94, 736.56]),
    "formats/muselsl-lost-packets.csv": ("muselsl", 4, 256, 181, [25.88, -63.48]),
    "formats/muselsl-direct.csv": ("muselsl", 4, 256, 10, [191.41, 31.25]),
    "formats/muse-player.csv": ("muse-player", 4, 220, 31, [52.64, 857.03]),
    "osc/museio-220hz.osc": ("muse-player-osc", 4, 220, 23, [394.80, 320.77]),
    "formats/brainflow-ganglion.csv": ("brainflow", 4, 200, 15, [6.10, 10.17]),
    "formats/openbci-v6.txt": ("openbci", 8, 250, 90, [61379.36, 49492.89]),
    "formats/emotiv-pro.csv": ("emotiv-pro", 14, 128, 16, [4261.92, 4262.82]),
    "formats/emotiv-testbench.edf": ("edf", 14, 128, 73, [4136.92, 4138.97]),
    "formats/athena.xdf": ("xdf", 4, 256, 39, []),
}
REFUSED = {
    "formats/mind-monitor-1hz.csv": "sample a second.*recording interval to Constant",
    "formats/mind-monitor-1hz-spreadsheet.csv": "sample a second.*recording interval to Constant",
    "formats/openbci-header-only.txt": "no samples",
    "formats/no-eeg.xdf": "no EEG stream",
}
REAL_TEXT = [name for name in REAL if name.endswith((".csv", ".txt"))]


def test_every_real_file_is_listed():
    found = {f"formats/{path.name}" for path in shared("data/formats").iterdir()}
    assert found <= {*REAL, *REFUSED}


@pytest.mark.parametrize("name", REAL)
def test_real_files_are_recognised_by_content_even_gzipped(name, read):
    data = shared(f"data/{name}").read_bytes()
    recording = read(gzip.compress(data, 1))
    layout, (*facts, first) = recording.layout, REAL[name]
    assert [
        recording.format,
        len(layout.channels),
        layout.rate_hz,
        round(recording.seconds),
    ] == facts
    assert recording.signal.microvolts()[: len(first), 0] == pytest.approx(first, abs=0.03)


@pytest.mark.parametrize("name", REFUSED)
def test_real_files_without_raw_eeg_are_refused_even_with_a_rate(name):
    for hints in (Hints(), Hints(rate_hz=256 if "mind" in name else None)):
        with pytest.raises(FrissonError, match=REFUSED[name]):
            read_recording(shared(f"data/{name}"), hints)


RESAVINGS = {
    "windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "old mac": lambda text: text.replace("\n", "\r"),
    "unicode text": lambda text: respelled(text, "\t").encode("utf-16"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-be"),
    "code page title": lambda text: f"Séance à 20 h\n\n{text}".encode("cp1252"),
    "semicolons": lambda text: "sep=;\n" + respelled(text, ";", pad=True),
    "decimal commas": lambda text: respelled(text, ";", ","),
    "quoted decimal commas": lambda text: respelled(text, ",", ",", '"{}"'),
    "capitals": lambda text: re.sub(
        r"^.*[Tt]ime[Ss]tamp.*$", lambda m: m[0].upper(), text, flags=re.M
    ),
    "blank rows": lambda text: re.sub(r"((.*\n){50})", r"\1\n", text) + "\n\n",
}


@pytest.mark.parametrize("resaving", RESAVINGS)
@pytest.mark.parametrize("name", REAL_TEXT)
def test_a_resaved_real_file_gives_the_same_samples(name, resaving, read):
    text = "".join(shared(f"data/{name}").read_text().splitlines(keepends=True)[:1800])
    clean, resaved = read(text), read(RESAVINGS[resaving](text))
    assert (resaved.format, resaved.layout) == (clean.format, clean.layout)
    np.testing.assert_array_equal(resaved.signal.microvolts(), clean.signal.microvolts())


def test_a_real_xdf_says_what_it_left_out():
    recording = read_recording(shared("data/formats/athena.xdf"))
    assert recording.left_out == {f"AUX_{n}": "an auxiliary input" for n in range(1, 5)}
