"""Telling EEG from other columns, by name and by content."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from frisson.eeg.layout import MUSE, Layout
from frisson.recordings.columns.classification import find_eeg
from frisson.recordings.units import larger_unit, microvolts_per
from frisson_train.readers import read_recording
from rigs import shared
from rigs.tables import ELECTRODE_STATES, OTHER_COLUMNS, SEEDS, eeg

WORDS = ["foo", "Wert", "valor", "xy", "qux", "datum", "señal", "nr", "misc", "kk", "extra", "val"]
NAMINGS = {
    "electrodes": lambda count: ["Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2"][:count],
    "channels": lambda count: [f"ch{number}" for number in range(count)],
    "series": lambda count: [f"s{number}" for number in range(count)],
    "words": lambda count: ["links", "rechts", "vorn", "hinten", "oben", "unten", "a b", "µ"][
        :count
    ],
}
LENGTHS = st.sampled_from([500, 1200, 4000])


def test_an_lsl_header_is_told_from_its_names_alone():
    names = "Timestamp,Counter,Interpolate,AF3,F7,HardwareMarker,Right AUX,EEG_TP9,AUX_1,Zork"
    found = find_eeg(names.split(","))
    assert (found.columns, found.channels) == ((3, 4, 7), ("AF3", "F7", "TP9"))
    assert found.left_out == {
        "Timestamp": "a clock",
        "Counter": "a counter",
        "Interpolate": "a status",
        "HardwareMarker": "a marker",
        "Right AUX": "an auxiliary input",
        "AUX_1": "an auxiliary input",
        "Zork": "not named as an electrode",
    }


@pytest.mark.parametrize(
    ("labels", "channels"),
    [
        ("EEG Fp1-REF,EEG FP2-LE,Cz..,Fc5.,EEG.AF3,RAW_TP9", "Fp1,FP2,Cz,Fc5,AF3,TP9"),
        ("Fp1-A1,Fp2-A2,C3:M2,O1-A1A2,F4 - AVG", "Fp1,Fp2,C3,O1,F4"),
        ("EEG LE-Pz,EEG F3-Pz,Pz,EEG CM-Pz", "LE,F3"),
        ("Fp1-F7,F7-T7,Fp1-F3", "Fp1-F7,F7-T7,Fp1-F3"),
        ("Ch1 (Fz),Cz [µV],O1_uV,FFC5h", "Fz,Cz,O1,FFC5h"),
        ("TP9,Alpha_TP9,TP9 (alpha),CQ.TP9,TP9_quality,ax,ay,az,tz", "TP9"),
    ],
)
def test_decorated_labels_give_their_electrodes(labels, channels):
    assert find_eeg(labels.split(",")).channels == tuple(channels.split(","))


def test_a_model_finds_its_channels_under_a_files_whole_labels():
    assert MUSE.rows_for(["EEG AF8-A2", "RAW_TP9", "AF7 (uV)"]) == [2, 0, 1]
    assert Layout(("Fp1-F7",), 256).find("Fp1") is None


def test_units_and_types_rule_columns_out():
    found = find_eeg(list("abcd"), units=["uV", "deg/s", "", ""], types=["EEG", "", "Marker", "?"])
    assert found.channels == ("a", "d")
    assert found.left_out == {"b": "measured in deg/s", "c": "declared as Marker"}


def test_unnamed_and_repeated_columns_are_all_listed():
    found = find_eeg(["", "Cz", "Other", "Other"])
    assert list(found.left_out) == ["column 1", "Other", "Other (column 4)"]


@settings(max_examples=150)
@given(
    seed=SEEDS,
    length=LENGTHS,
    count=st.integers(2, 8),
    naming=st.sampled_from(list(NAMINGS)),
    kinds=st.lists(st.sampled_from(list(OTHER_COLUMNS)), min_size=1, max_size=2, unique=True),
    before=st.booleans(),
    numbered=st.booleans(),
)
def test_other_columns_are_left_out_under_any_name(
    seed, length, count, naming, kinds, before, numbered
):
    # A gyroscope that is named no differently is known only by its place after the EEG.
    alike = numbered or naming in ("words", "series")
    assume(not (before and alike and "accelerometer and gyroscope" in kinds))
    random = np.random.default_rng(seed)
    others = [column for kind in kinds for column in OTHER_COLUMNS[kind](random, length)]
    words = [f"ch{20 + n}" for n in range(len(others))] if numbered and naming == "channels" else []
    others = list(zip(words or random.permutation(WORDS), others, strict=False))
    channels = list(zip(NAMINGS[naming](count), eeg(random, count, length), strict=True))
    names, values = zip(*(others + channels if before else channels + others), strict=True)
    found = find_eeg(names, np.array(values, np.float32))
    assert list(found.channels) == NAMINGS[naming](count)
    assert list(found.left_out) == [name for name, _ in others]


@settings(max_examples=150)
@given(
    seed=SEEDS,
    length=LENGTHS | st.sampled_from([30, 60]),
    naming=st.sampled_from(list(NAMINGS)),
    states=st.lists(st.sampled_from(list(ELECTRODE_STATES)), min_size=1, max_size=8),
)
def test_an_electrode_is_a_channel_in_any_state(seed, length, naming, states):
    random = np.random.default_rng(seed)
    signals = eeg(random, len(states), length)
    values = [ELECTRODE_STATES[s](random, x) for s, x in zip(states, signals, strict=True)]
    found = find_eeg([*NAMINGS[naming](len(states)), "foo"], np.array([*values, np.arange(length)]))
    assert list(found.channels)[: len(states)] == NAMINGS[naming](len(states))


@given(seed=SEEDS, naming=st.sampled_from(["electrodes", "channels", "series"]))
def test_what_a_dead_or_coarse_electrode_could_give_is_left_out_under_a_foreign_name(seed, naming):
    random = np.random.default_rng(seed)
    values = [
        *eeg(random, 4, 500),
        np.zeros(500),
        np.full(500, 80),
        random.choice([0, 64, 192], 500),
    ]
    found = find_eeg([*NAMINGS[naming](4), "foo", "bar", "baz"], np.array(values))
    assert found.left_out == {"foo": "constant", "bar": "constant", "baz": "a marker or status"}


@given(seed=SEEDS, extra=st.integers(1, 4))
def test_eeg_with_unusual_names_stays_beside_electrodes(seed, extra):
    names = ["Fp1", "Fp2", *WORDS[:extra]]
    assert not find_eeg(names, eeg(np.random.default_rng(seed), len(names), 1200)).left_out


def test_eeg_whose_rows_were_written_twice_is_not_taken_for_held_values():
    values = eeg(np.random.default_rng(0), 4, 600).repeat(2, axis=1)
    assert not find_eeg(NAMINGS["channels"](4), values).left_out


@pytest.mark.parametrize("study", ["muse-people", "athena-worn", "epoc-music", "eyes"])
def test_real_eeg_is_kept_and_taken_for_microvolts_whatever_its_names(study):
    for path in sorted(shared(f"data/{study}").glob("*.gz"))[:4]:
        signal = np.nan_to_num(read_recording(path).signal.microvolts())
        names = [f"word{'abcdefghijklmn'[row]}" for row in range(len(signal))]
        for length in (40, 300, 20_000):
            assert not find_eeg(names, signal[:, 10:length]).left_out, (path, length)
        units = [larger_unit(signal / scale) for scale in (1, 1e3, 1e6)]
        assert units == [None, "millivolts", "volts"], path


def test_spellings_of_units():
    spellings = {"uV": 1, "µV": 1, "μV": 1, "microvolts": 1, "mV": 1e3, "Volts": 1e6, "nV": 1e-3}
    assert {unit: microvolts_per(unit) for unit in spellings} == spellings
    assert [microvolts_per(unit) for unit in ("", "g", "µV²", "counts")] == [None] * 4
