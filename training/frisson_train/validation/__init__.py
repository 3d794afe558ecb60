"""Whether a model works on tracks it has not seen. See docs/validation.md."""
