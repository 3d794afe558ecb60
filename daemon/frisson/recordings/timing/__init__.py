"""Recovers a recording's rate and its lost samples from its stamps and its counter.

`placement.place_rows` is the way in. It holds the times as `stamps`, mends them with
`stamp_repair`, tells lost samples from late ones with `gaps`, and reads a sample counter with
`counters`. A stamp is the time written beside a row, and its lag is how late that is for its
sample.
"""
