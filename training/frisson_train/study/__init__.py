"""A study: rated stretches of EEG, from its table to the examples that a method learns from.

`trials` reads the rows, `plays` cuts each row's signal from its recording as `excerpts`, and
`examples` groups the plays by listener and track, with their `targets`. `part` chooses some of the
rows, `left_out` explains those that could not be used, and `simulated` writes a made-up study.
`shared_rhythms` filters a track once for all the methods. For a daemon's data, `unrecorded` and
`damage` say what is missing, and `exported_signals` reads the learner's signals from an export.
"""
