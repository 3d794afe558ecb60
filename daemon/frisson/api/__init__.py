"""Requests to the daemon, each written once, and the adapters that carry them.

A module in `requests` holds a request's payload and handler. `dispatcher.Api` parses a payload,
runs the handler and words the response, whatever the transport. `mqtt` and `local` are the
adapters for the daemon's topics and its socket, and each has a `client` for the commands that
steer a running daemon. `history` is for the page alone, `forget` for the socket alone, and
`checks` for the page and `frisson doctor`. `sync` serves the laptop, outside the daemon.
"""
