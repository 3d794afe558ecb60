"""XDF, the format of LabRecorder, through pyxdf."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from frisson.eeg.layout import Layout
from frisson.errors import FrissonError, counted, shown
from frisson.recordings import Hints, Recording
from frisson.recordings.columns.classification import ruled_out
from frisson.recordings.muselsl import mark_lost_packets
from frisson.recordings.timing.placement import nominal_rate, place_rows
from frisson.recordings.timing.stamps import UnusableStamp
from frisson.recordings.units import microvolts_per
from frisson_train.readers.binary import Signals, library_file, plausible_block


def read(path: Path, start: bytes, hints: Hints) -> Recording | None:
    if not start.startswith(b"XDF:"):
        return None
    import pyxdf

    logging.getLogger("pyxdf").setLevel(logging.CRITICAL)
    with library_file(path, ".xdf", "pyxdf") as usable:
        header = _choose(pyxdf.resolve_streams(usable), hints.stream)
        (stream,), _ = pyxdf.load_xdf(
            usable, select_streams=header["stream_id"], dejitter_timestamps=False
        )
        described = _channel_descriptions(stream["info"])
        values = np.asarray(stream["time_series"], float).reshape(-1, header["channel_count"]).T
    left_out: Mapping[str, str] = {}
    if len(described) != len(values) or not all(label for label, _, _ in described):
        if not 0 < len(hints.channel_names) <= len(values):
            channels = counted(len(values), "channel")
            raise FrissonError(f"it has {channels} and no labels; give --channel-names")
        names = hints.channel_names
        rows = plausible_block(values[: len(names)])
    else:
        labels, units, kinds = zip(*described, strict=True)
        signals = Signals(labels, ruled_out(labels, units, kinds), hints)
        scales = np.array([microvolts_per(units[row]) or 1 for row in signals.to_read])
        names, rows, left_out = signals.choose(values[signals.to_read] * scales[:, None])
    stated = nominal_rate(header["nominal_srate"], exact=True) if header["nominal_srate"] else None
    try:
        rate_hz, signal = place_rows(rows, stream["time_stamps"], hints.rate_for(stated))
    except UnusableStamp as error:
        raise FrissonError(f"sample {error.row + 1}: {error}") from None
    mark_lost_packets(signal)
    return Recording("xdf", Layout(names, rate_hz), signal, left_out).require_samples()


def _choose(headers: list[dict[str, Any]], wanted: str | None) -> dict[str, Any]:
    eeg = [
        header
        for header in headers
        if str(header["type"]).upper() == "EEG" and header["channel_format"] != "string"
    ]
    if not eeg:
        kinds = ", ".join(sorted({str(header["type"]) for header in headers}))
        raise FrissonError(f"no EEG stream, only {shown(kinds)}; record the headset's stream too")
    chosen = [header for header in eeg if wanted in (None, header["name"])]
    if len(chosen) != 1:
        names = ", ".join(str(header["name"]) for header in eeg)
        raise FrissonError(f"its EEG streams are {shown(names, 200)}; choose one with --stream")
    return chosen[0]


def _channel_descriptions(info: dict[str, Any]) -> list[tuple[str, ...]]:
    """Each channel's label, unit and type. pyxdf wraps every XML element in a list."""
    try:
        return [
            tuple((channel.get(key) or [""])[0] or "" for key in ("label", "unit", "type"))
            for channel in info["desc"][0]["channels"][0]["channel"]
        ]
    except (LookupError, TypeError, AttributeError):
        return []
