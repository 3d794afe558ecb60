"""The learner on the device, and its running test. Pure: no I/O and no clock.

`PlayMeter` reduces a play's EEG to a few numbers. `Learner` takes the `Observation` of each play
in order. It guesses the play's rating against the `SittingReference`, and only then looks at the
label, less what the `LabelHistory` predicts. Each block of labels tests the guesses in a
`RunningTest`, and then trains the `Readout`. See docs/learning.md.
"""
