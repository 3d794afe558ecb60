"""From a stream's columns to channels in µV."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from frisson.eeg.electrodes import split_unit
from frisson.eeg.layout import MUSE_CHANNELS, Layout, numbered_channels
from frisson.eeg.samples import Floats
from frisson.errors import FrissonError, shown
from frisson.recordings.columns.classification import find_eeg
from frisson.recordings.timing.placement import nominal_rate
from frisson.recordings.units import larger_unit, microvolts_per
from frisson.sources.lsl.updates import StreamColumn, StreamHeader

# Petal's manual gives the order of a Muse's sensors, for a stream that may not label them.
_PETAL = re.compile(r"Petal(Stream|Metrics)_eeg", re.I)
# How mne-lsl states a unit: 0 is volts, and -6 is µV.
_POWER_OF_TEN = re.compile(r"0|-[369]")
_COUNTER = re.compile(r"counter|sample[ _]?index", re.I)
_INTERPOLATED = re.compile(r"interpolated?", re.I)


@dataclass(frozen=True)
class ChannelMap:
    """Which of a stream's columns are its channels, their scale, and why the rest are left out."""

    layout: Layout
    columns: list[int]
    microvolts_per_unit: Floats
    left_out: Mapping[str, str]
    counter_column: int | None
    # Not zero where the sender made up a sample in place of a lost one.
    interpolated_column: int | None

    def microvolts(self, values: Floats) -> Floats:
        """From (columns, samples) to (channels, samples) in µV, with NaN for made-up samples."""
        with np.errstate(over="ignore"):
            microvolts: Floats = values[self.columns] * self.microvolts_per_unit[:, None]
        if self.interpolated_column is not None:
            microvolts[:, values[self.interpolated_column] > 0] = np.nan
        return microvolts


def map_channels(
    header: StreamHeader,
    described: Sequence[StreamColumn],
    values: Floats,
    names: Sequence[str] | None,
) -> ChannelMap:
    """Finds a stream's EEG. A `FrissonError` says why the stream cannot be used.

    `values` are its first samples, shaped (columns, samples). `names` is the `lsl_channels`
    setting.
    """
    labels, units, types = zip(*described, strict=True)
    if not (labelled := any(labels)):
        labels = numbered_channels(len(described))
        if _PETAL.fullmatch(header.name) and len(described) in (4, 5):
            labels = (*MUSE_CHANNELS, "AUX")[: len(described)]
    eeg = find_eeg(labels, values, units, types)
    channels, left_out = dict(zip(eeg.columns, eeg.channels, strict=True)), dict(eeg.left_out)
    if names:
        channels = _apply_names(channels, len(described), names, labelled)
        left_out = {
            label: left_out.get(label, "not in lsl_channels")
            for column, label in enumerate(labels)
            if column not in channels
        }
    if not channels:
        raise FrissonError(
            f"none of its columns is EEG ({list_reasons(left_out)}); have its app send raw EEG, "
            "or set lsl_channels"
        )
    scales = np.array([_microvolts_per_unit(described[column]) for column in channels])
    if unit := larger_unit(values[list(channels)] * scales[:, None]):
        raise FrissonError(
            f"its values look like {unit}; have its app send µV, or state each channel's unit"
        )
    return ChannelMap(
        Layout(tuple(channels.values()), nominal_rate(header.rate_hz, exact=True)),
        list(channels),
        scales,
        left_out,
        _column_named(_COUNTER, labels),
        _column_named(_INTERPOLATED, labels),
    )


def _microvolts_per_unit(column: StreamColumn) -> float:
    if _POWER_OF_TEN.fullmatch(column.unit):
        return float(10 ** (6 + int(column.unit)))
    return microvolts_per(column.unit or split_unit(column.label)[1]) or 1.0


def list_reasons(left_out: Mapping[str, str], limit: int = 12) -> str:
    """The columns left out and why, as part of a one-line message."""
    reasons = [f"{shown(label)}: {reason}" for label, reason in left_out.items()]
    return ", ".join(reasons[:limit]) + (", ..." if len(reasons) > limit else "")


def _apply_names(
    found: Mapping[int, str], column_count: int, names: Sequence[str], labelled: bool
) -> dict[int, str]:
    """Applies `lsl_channels`: names that the stream has select channels, and others relabel."""
    column_of = {label.upper(): column for column, label in found.items()}
    if all(name.upper() in column_of for name in names):
        return {column_of[name.upper()]: name for name in names}
    for columns in (list(found), range(column_count)):
        # Fewer names than labels would more likely be a selection, mistyped.
        if len(names) == len(columns) or (len(names) < len(columns) and not labelled):
            return dict(zip(columns, names, strict=False))
    raise FrissonError(
        f"it has {len(found)} EEG channels, {shown(' '.join(found.values()), 200)}, and "
        f"lsl_channels has {len(names)} names; give a name for each, or some of those"
    )


def _column_named(pattern: re.Pattern[str], labels: Sequence[str]) -> int | None:
    return next((column for column, label in enumerate(labels) if pattern.fullmatch(label)), None)
