"""HTML in which every plain string is text: only what is built here passes unescaped."""

from collections.abc import Iterable, Sequence
from html import escape

from frisson.errors import printable


class Html(str):
    """A string that is already HTML, and so is not escaped again."""

    __slots__ = ()


def tag(name: str, *children: object, **attributes: object) -> Html:
    """A child that is None or False is left out."""
    pairs = (f' {k.strip("_").replace("_", "-")}="{escape(str(v))}"' for k, v in attributes.items())
    return Html(f"<{name}{''.join(pairs)}>{joined(*children)}</{name}>")


def joined(*children: object) -> Html:
    kept = (child for child in children if child is not None and child is not False)
    return Html("".join(c if isinstance(c, Html) else escape(printable(str(c))) for c in kept))


def with_code(text: str) -> Html:
    return joined(*(tag("code", part) if n % 2 else part for n, part in enumerate(text.split("`"))))


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> Html:
    head = tag("tr", *(tag("th", name, scope="col") for name in header))
    return tag("table", head, *(tag("tr", *(tag("td", cell) for cell in row)) for row in rows))


def bar(text: str, share: float) -> Html:
    """Text over a bar that fills this share of the cell, in a second colour if it is negative."""
    width = f"width: {100 * min(abs(share), 1):.0f}%"
    return joined(text, tag("span", class_="bar down" if share < 0 else "bar", style=width))
