"""EEG over OSC. Only `source` and `endpoint` touch the network or a clock."""
