"""Tells EEG from the other columns of a file or a stream.

Every reader asks `classification.find_eeg`. A name, unit or type that is usual for something else
rules a column out, and an electrode's name rules it in (`labels`). The rest are judged by their
values (`content`), and beside each other (`comparison`).
"""
