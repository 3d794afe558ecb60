"""The streaming core. No I/O, no clock, and the same bits on every CPU: see docs/fixed-point.md.

`framing` cuts blocks into whole seconds. `rhythms` takes each through `bridge` (short gaps), `fir`
(cleaning), `bands` (with `polar` for envelopes) and `quality` (contact and artifacts); `causes`
says why a sensor fails. The filters are `coefficients`, which `design` makes.

The methods build on that: `sums`, `window` and `resample` in integers; `coupling`,
`time_frequency`, `emd`, `autoregression` and `hmm` in floats. `ranks` is Spearman's correlation.
"""
