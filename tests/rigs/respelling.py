"""A table as a spreadsheet with other settings would save it."""

import csv
import re


def respelled(text, separator, decimal=".", quote="{}", pad=False):
    rows = list(csv.reader(text.splitlines(), delimiter="\t" if "\t" in text else ","))
    width = max(map(len, rows)) if pad else 0

    def cell(value):
        number = re.fullmatch(r"\s*-?\d+\.\d+", value)
        return quote.format(value.replace(".", decimal) if number else value.replace('"', '""'))

    return "".join(
        separator.join(map(cell, row + [""] * (width - len(row)))) + "\n" for row in rows
    )
