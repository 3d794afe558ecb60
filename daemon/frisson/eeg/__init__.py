"""The types that describe a signal: samples, channel layouts and electrode names."""
