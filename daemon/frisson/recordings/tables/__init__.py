"""Text tables as people save them, from their bytes to a recording.

A format's reader gets a file from `text`, describes it as a `rows.Table` (through `header`, if it
has a row of names), and calls `recording.read_table`. That parses the `rows` with `numbers` and
`clocks`, picks the `channels`, and has `recordings.timing` place them in time.
"""
