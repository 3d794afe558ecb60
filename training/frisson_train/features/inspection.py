"""What `inspect` says about one recording."""

from collections.abc import Iterator, Mapping
from typing import TypedDict

from frisson.eeg.samples import Floats
from frisson.messages import Fault
from frisson.recordings import Recording
from frisson.scoring.faults import advice, fault
from frisson_train.features.quality import SETTLING_S, signal_quality

_NAMED_COLUMNS = 12


class Description(TypedDict):
    """One recording's format, layout and signal quality, as `inspect --json` prints them."""

    format: str
    channels: tuple[str, ...]
    rate_hz: int
    seconds: float
    # Shares, by channel. Contact is None in a file that is too short to judge.
    missing: dict[str, float | None]
    contact: dict[str, float | None]
    usable: dict[str, float | None]
    faults: dict[str, Fault]
    # The columns that are not EEG, and why.
    left_out_columns: dict[str, str]


def describe(recording: Recording) -> Description:
    channels, rate_hz = recording.layout.channels, recording.layout.rate_hz
    quality, judged = signal_quality(recording.signal, rate_hz), recording.seconds >= SETTLING_S + 1

    def named(shares: Floats, digits: int, known: bool = True) -> dict[str, float | None]:
        values = shares.round(digits).tolist() if known else [None] * len(channels)
        return dict(zip(channels, values, strict=True))

    return Description(
        format=recording.format,
        channels=channels,
        rate_hz=rate_hz,
        seconds=round(recording.seconds, 3),
        missing=named(1 - recording.signal.valid.mean(axis=1), 6),
        contact=named(quality.contact, 3, judged),
        usable=named(quality.usable, 3, judged),
        faults={channels[row]: fault(cause) for row, cause in quality.causes.items()},
        left_out_columns=dict(recording.left_out),
    )


def in_lines(description: Description) -> Iterator[str]:
    yield f"{description['format']}, {description['seconds']:.1f} s at {description['rate_hz']} Hz"
    for name in description["channels"]:
        contact, usable = description["contact"][name], description["usable"][name]
        judged = "" if contact is None else f", in contact {contact:.0%}, usable {usable:.0%}"
        yield f"  {name:<8}{description['missing'][name]:7.2%} missing{judged}"
        if name in description["faults"]:
            yield f"    {advice(description['faults'][name])}"
    if description["left_out_columns"]:
        yield f"Left out {columns_in_words(description['left_out_columns'])}."


def columns_in_words(reasons: Mapping[str, str]) -> str:
    named = [f"{name} ({reason})" for name, reason in reasons.items()]
    more = f", and {len(named) - _NAMED_COLUMNS} more" if len(named) > _NAMED_COLUMNS else ""
    return f"columns that are not EEG: {', '.join(named[:_NAMED_COLUMNS])}{more}"
