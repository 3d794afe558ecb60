"""The streaming core. No I/O, no clock, and the same bits on every CPU: see docs/fixed-point.md."""
