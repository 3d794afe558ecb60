"""Measures a study's plays with the daemon's own code.

`survey` is a first pass, which judges each play's signal `quality`. `extraction` is the second,
which gives every trainer its features. `observations` measures the learner's signals. All go
through the `cache`. `sittings` gives each track its reference, and `inspection` describes one file.
"""
