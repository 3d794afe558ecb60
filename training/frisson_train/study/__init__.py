"""A study: its trials, their signal, and the examples made of them."""
