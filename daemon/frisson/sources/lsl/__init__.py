"""EEG from a Lab Streaming Layer outlet. See docs/lsl.md.

`link` runs on a thread of its own: through `liblsl` it searches, reads the stream that `choice`
picks, and queues `updates`. On the event loop, `source` hands those to `stream`, which makes
`StreamItem`s of them: `channels` finds the EEG columns, `placing` and `gaps` mark lost samples, and
`rate_check` compares the real rate with the stated one. Only `liblsl`, `link` and `source` do I/O
or read a clock.
"""
