"""The state folder: each listener's database, recordings and models. See docs/data.md.

The running daemon reaches it only through `Storage`, which does the work on the disk thread. The
`data` and `model` commands, and training, call the other modules directly.

`folder` says where everything is. `database`, `schema` and `rows` are listening.db, of which
`signal_table`, `feedback`, `listing`, `history` and `summary` each read a part. `recorder` writes
EEG within the `quota`. `backups` copies the database, `recovery` mends a folder after a power cut
or damage, `erasure` reaches both, and `archive` moves a listener to another card.
"""
