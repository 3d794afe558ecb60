"""Requests to the daemon, each written once, and the adapters that carry them.

A module in `requests` holds a request's payload and handler. `dispatcher.Api` parses a payload,
runs the handler and words the response, whatever the transport. `mqtt` is the adapter for the
daemon's topics, and `client` is its other end, for the commands that steer a running daemon.
"""
