"""Draws a command's output as a terminal would, and reads the QR code in it with ZBar."""

import re

import numpy as np

from rigs import program
from rigs.processes import run

_GREY_OF = {16: 0, 231: 255}
_PIXELS = 4


def scanned(output, folder, dark=True):
    """The text of the code. `dark` is the terminal's theme."""
    theme, lines = (255, 0) if dark else (0, 255), output.splitlines()
    screen = np.full((2 * len(lines) + 8, max(map(len, lines)) + 8), theme[1], np.uint8)
    ink, paper = theme
    for row, line in enumerate(lines, 2):
        column = 4
        for front, back, character in re.findall(r"\x1b\[(?:0|38;5;(\d+);48;5;(\d+))m|(.)", line):
            if not character:
                ink, paper = (_GREY_OF[int(front)], _GREY_OF[int(back)]) if front else theme
                continue
            halves = {" ": (paper, paper), "▀": (ink, paper)}.get(character, (ink, ink))
            screen[2 * row : 2 * row + 2, column] = halves
            column += 1
    image = screen[:, :400].repeat(_PIXELS, 0).repeat(_PIXELS, 1)
    path = folder / "screen.pgm"
    path.write_bytes(b"P5 %d %d 255\n" % image.shape[::-1] + image.tobytes())
    only_qr = ["-Sdisable", "-Sqrcode.enable"]
    return run(program("zbarimg"), "--quiet", "--raw", "--nodbus", *only_qr, path).stdout.strip()
