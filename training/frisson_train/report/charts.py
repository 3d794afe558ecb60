"""Small SVG charts, drawn at a phone's width so that their text stays readable there."""

from collections.abc import Sequence
from dataclasses import dataclass

from frisson_train.report.markup import Html, tag

_WIDTH, _HEIGHT = 340, 260
_LEFT, _RIGHT, _TOP, _BOTTOM = 48, 12, 10, 42


@dataclass(frozen=True)
class Axis:
    """One linear axis of a chart."""

    title: str
    low: float
    high: float
    ticks: Sequence[float]

    def share(self, value: float) -> float:
        return (value - self.low) / (self.high - self.low)


@dataclass(frozen=True)
class Chart:
    """Two axes. It turns data coordinates into SVG marks, and `drawn` frames them."""

    across: Axis
    up: Axis

    def _at(self, x: float, y: float) -> tuple[float, float]:
        left = _LEFT + self.across.share(x) * (_WIDTH - _LEFT - _RIGHT)
        down = _HEIGHT - _BOTTOM - self.up.share(y) * (_HEIGHT - _TOP - _BOTTOM)
        return round(left, 1), round(down, 1)

    def line(self, start: tuple[float, float], end: tuple[float, float], kind: str) -> Html:
        (x1, y1), (x2, y2) = self._at(*start), self._at(*end)
        return tag("line", x1=x1, y1=y1, x2=x2, y2=y2, class_=kind)

    def dot(self, x: float, y: float, name: str) -> Html:
        left, down = self._at(x, y)
        return tag("circle", tag("title", name), cx=left, cy=down, r=4)

    def path(self, points: Sequence[tuple[float, float]]) -> Html:
        return tag("polyline", points=" ".join("{},{}".format(*self._at(*p)) for p in points))

    def drawn(self, *marks: Html) -> Html:
        across, up, parts = self.across, self.up, []
        for tick in up.ticks:
            left, down = self._at(across.low, tick)
            parts.append(self.line((across.low, tick), (across.high, tick), "grid"))
            parts.append(tag("text", f"{tick:g}", x=left - 6, y=down + 4, text_anchor="end"))
        for tick in across.ticks:
            left, down = self._at(tick, up.low)
            parts.append(tag("text", f"{tick:g}", x=left, y=down + 16, text_anchor="middle"))
        middle = (_WIDTH + _LEFT) // 2, (_HEIGHT - _BOTTOM) // 2
        turned = f"translate(12 {middle[1]}) rotate(-90)"
        parts.append(tag("text", across.title, x=middle[0], y=_HEIGHT - 6, text_anchor="middle"))
        parts.append(tag("text", up.title, transform=turned, text_anchor="middle"))
        label, box = f"{up.title} against {across.title}", f"0 0 {_WIDTH} {_HEIGHT}"
        return tag("svg", *parts, *marks, viewBox=box, role="img", aria_label=label)
