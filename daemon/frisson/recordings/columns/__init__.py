"""Tells EEG from the other columns of a file or a stream."""
