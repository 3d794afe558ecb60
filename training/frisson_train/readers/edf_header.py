"""What an EDF or BDF header says of each signal, which MNE-Python does not pass on."""

import re
from pathlib import Path
from typing import NamedTuple

_START = re.compile(
    rb".{168}(\d\d\D){2}\d\d(\d\d\D){2}\d\d(?P<size>.{8}).{60}(?P<signals>.{4})", re.S
)
# As MNE scales them. It takes any other unit for volts.
_KNOWN_TO_MNE = (b"uV", b"\xb5V", b"\x83\xcaV", b"mV")


class Signal(NamedTuple):
    """One signal's unit and rate, as an EDF or BDF header states them."""

    unit: str
    scaled_by_mne: bool
    samples_per_record: int


def has_edf_layout(start: bytes) -> bool:
    """Whatever its version field holds: some of Emotiv's programs put a date there."""
    match = _START.match(start)
    if not match:
        return False
    size, signals = (match[field].strip(b" \0") for field in ("size", "signals"))
    return size.isdigit() and signals.isdigit() and int(size) == 256 * (int(signals) + 1)


def read_signals(path: Path) -> list[Signal]:
    """In the order of MNE's channels, which leave out the annotations."""
    with path.open("rb") as file:
        count = int(file.read(256)[252:].strip(b" \0"))
        header = file.read(256 * count)

    def fields(offset: int, width: int) -> list[bytes]:
        return [header[offset * count + width * n :][:width].strip() for n in range(count)]

    return [
        Signal(_text(unit), unit in _KNOWN_TO_MNE, int(samples.split(b"\0")[0]))
        for label, unit, samples in zip(fields(0, 16), fields(96, 8), fields(216, 8), strict=True)
        if label not in (b"EDF Annotations", b"BDF Annotations")
    ]


def _text(field: bytes) -> str:
    try:
        return field.strip(b" \0").decode()
    except UnicodeDecodeError:
        return field.strip(b" \0").decode("latin-1")
