"""Runs a bundle's models on each second of EEG, or says why they give no score.

`Scorer` is the entry point, live and for `frisson-train score`. It holds up to three `Model`s:
quick, fallback and slow. `SensorContact` tells them which sensors to use, and `faults` words the
remedy for the others.
"""
