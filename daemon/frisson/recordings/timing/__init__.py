"""Recovers a rate and the lost samples from stamps and counters."""
