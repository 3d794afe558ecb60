"""The state folder: each listener's database, recordings and models. See docs/data.md.

The running daemon reaches it only through `Storage`, which does the work on the disk thread. The
`data` and `model` commands, and training, call the other modules directly.
"""
