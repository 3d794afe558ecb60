"""The types that describe a signal: blocks of samples, channel layouts and electrode names."""
