"""EEG over OSC. Only `source` touches a socket or a clock."""
