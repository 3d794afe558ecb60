"""Feature extraction, its cache, and signal quality."""
