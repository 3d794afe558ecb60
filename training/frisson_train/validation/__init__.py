"""Tests whether a model works on tracks that it was not fitted on. See docs/validation.md.

`assessment` runs it all. `model_selection` cross-validates the `candidates` on the `splits`, with
`held_out` for each fold, and runs the permutation test. `metrics`, `bootstrap` and `confounds` give
the evidence, `criteria` decides, and `calibration` and `partial_bounds` set the intervals and
thresholds. `papers` runs the papers' own tests.
"""
