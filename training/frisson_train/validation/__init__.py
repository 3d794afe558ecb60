"""Tests whether a model works on tracks that it was not fitted on. See docs/validation.md.

`assessment` runs it all, on the single plays that `replays` gives. `screening` narrows the
`candidates`, and `model_selection` cross-validates them on the `splits`, with `held_out` for each
fold. `runs` finds albums and moods, which the splits and the `permutation` test keep together.
`metrics`, `bootstrap` and `confounds` give the evidence, `criteria` decides, and `calibration` and
`partial_bounds` set the intervals and thresholds. `papers` runs the papers' own tests, and
`backtest` the daemon's learner.
"""
