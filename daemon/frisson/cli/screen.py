"""Contact for each sensor, drawn for someone who is seating a headset, and the liking."""

import sys
from collections.abc import Mapping
from typing import Any

from frisson.cli.wording import liking_in_words, verdict_in_words
from frisson.errors import printable
from frisson.scoring.faults import advice

# Colour, bar and any hint for each state. The words alone carry the meaning.
_CONTACT = {
    "good": (32, "####", ""),
    "fair": (33, "###.", "usable; relax your jaw and forehead"),
    "settling": (36, "....", "hold still for a few seconds"),
    "poor": (31, "#...", "too noisy to use"),
    "railed": (31, "....", "not touching well"),
    "flat": (31, "....", "no signal from this sensor"),
    "lost": (31, "....", "its samples are not arriving"),
}
_FIGURES = (
    ("battery", "battery {} %"),
    ("packet_loss", "loss {:.0%}"),
    ("delivered_hz", "{:.0f} samples/s"),
    ("motion_dps", "motion {:.0f} deg/s"),
    ("artifact", "{}"),
)


class ContactScreen:
    """The monitor's screen. It redraws in place on a terminal, and elsewhere prints each change."""

    def __init__(self) -> None:
        self._on_terminal = sys.stdout.isatty()
        self._shown: list[str] = []

    def draw(self, status: Mapping[str, Any], score: Mapping[str, Any] | None = None) -> None:
        title = f"Headset: {status['headset']}"
        if status.get("source") == "simulate":
            title += " (simulated)"
        lines = [printable(f"{title}  {status.get('device') or ''}".strip())]
        if status.get("problem"):
            lines.append(printable(status["problem"]))
        if score:
            lines.append(printable(f"Liking: {liking_in_words(score)}"))
        if verdict := verdict_in_words(status, score):
            lines.append(printable(f"Last track: {verdict}"))
        for channel, state in (status.get("contact") or {}).items():
            colour, bar, hint = _CONTACT.get(state, (0, "", ""))
            line = printable(f"  {channel:<6} {bar} {state:<8} {hint}".rstrip())
            lines.append(f"\x1b[{colour}m{line}\x1b[0m" if self._on_terminal else line)
            if fault := (status.get("faults") or {}).get(channel):
                lines.append(printable(f"    {advice(fault)}"))
        figures = [
            text.format(status[key]) for key, text in _FIGURES if status.get(key) is not None
        ]
        self.show(lines, printable(", ".join(figures)))

    def show(self, lines: list[str], figures: str = "") -> None:
        if self._on_terminal:
            screen = "\x1b[K\n".join([*lines, "", figures, "Ctrl-C to quit"])
            print(f"\x1b[H{screen}\x1b[J", flush=True)
        elif lines != self._shown:
            print("\n".join([*lines, figures]).rstrip(), flush=True)
        self._shown = lines
