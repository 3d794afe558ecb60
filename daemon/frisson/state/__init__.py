"""The state folder: listeners, their logs, recordings and models. See docs/data.md."""
