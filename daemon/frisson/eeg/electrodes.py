"""The electrode in a label, under the decorations that recorders add to it."""

import re
from typing import NamedTuple

_ROWS = "FP|AF|FT|FC|TP|CP|PO|AFP|AFF|FFT|FFC|FTT|FCC|TTP|CCP|TPP|CPP|PPO|POO|OI"
# 10-20 to 10-5 names. AZ, MZ and TZ are a motion sensor's axes and a time zone.
_SITE = rf"(?:{_ROWS}|[FCPOI])(?:\d{{1,2}}H?|Z)|[TAM]\d{{1,2}}|NZ"
_NEUTRAL = r"REF\d?|LE|RE|AVG?|AR|CAR|CMS?|[AM][12]|[AM]1[+/]?[AM]?2|RAW|EEG"
_LABEL = re.compile(
    r"(?:(?:EEG|EXG|RAW|ED|CH(?:AN(?:NEL)?)?[ _]?\d*)[ ._:-]*){0,2}"
    rf"\(?(?P<site>{_SITE}|[LR]E(?=-))\)?\.*"
    rf"(?:[ _:/-]+(?:{_NEUTRAL})| ?[:/-] ?(?P<reference>{_SITE}))?\.*",
    re.I,
)
_UNIT = re.compile(
    r"\s*[(\[]([^()\[\]]{1,12})[)\]]$|[ _/]([munµμ]V|(?:milli|micro)?volts|V)$", re.I
)


class Electrode(NamedTuple):
    """A place on the scalp, and what its voltage is measured against."""

    site: str
    # The other electrode of a pair on the scalp. Empty for an ear, an average or none.
    reference: str


def split_unit(label: str) -> tuple[str, str]:
    """`TP9 (mV)` gives `TP9` and `mV`. What is split off need not be a known unit."""
    label = label.strip()
    match = _UNIT.search(label)
    return (label[: match.start()], match[1] or match[2]) if match else (label, "")


def electrode_in(label: str) -> Electrode | None:
    """From labels such as `EEG Fp1-REF`, `F3-Pz`, `RAW_TP9`, `Fp1.` and `Cz (µV)`."""
    name, unit = split_unit(label)
    # Other words in brackets, as in `TP9 (alpha)`, say that it is not the electrode's signal.
    is_voltage = unit.lower().endswith(("v", "volt", "volts"))
    match = _LABEL.fullmatch(name if is_voltage else label.strip())
    return Electrode(match["site"], match["reference"] or "") if match else None
