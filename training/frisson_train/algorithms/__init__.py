"""Learning algorithms that know nothing of studies."""
