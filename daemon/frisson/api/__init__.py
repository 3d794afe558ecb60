"""Requests to the daemon, each written once, and the adapters that carry them."""
