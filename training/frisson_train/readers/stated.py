"""Numbers that a file states in the text above its table, such as its rate."""

import re

from frisson.recordings.timing.placement import nominal_rate


def stated_number(label: str, text: str) -> float | None:
    match = re.search(label + r"\W{0,4}(\d{1,6}(\.\d{1,6})?)", text, re.I)
    return float(match[1]) if match else None


def stated_rate(label: str, text: str) -> int | None:
    rate = stated_number(label, text)
    return None if rate is None else nominal_rate(rate, exact=True)
