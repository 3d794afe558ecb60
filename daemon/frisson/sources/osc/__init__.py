"""EEG over OSC. See docs/headsets.md.

`source` reads datagrams from a socket at `endpoint`, and hands them to `stream`. That splits them
with `packet`, takes samples from them with one of `dialects`, and reads a sender's layout and
battery with `declarations`. Lost samples keep their place through `numbering`, or through `losses`,
which finds them by `splices` in the mains hum. `rate_problems` and `unread` say what is wrong with
a sender. Only `source` and `endpoint` touch the network or a clock.
"""
