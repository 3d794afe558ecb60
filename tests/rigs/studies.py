"""What tests need to know of the studies in tests/training/conftest.py."""

# Each recording of `real_study` is a rest and then a track.
REAL_REST_S, REAL_TRACK_S = 8, 18
# In every title of `short_study`.
MARKUP = "<img src=x onerror=alert(1)> & </svg>" + "w" * 80
# Options that make `vq` and `ar-hmm` quick to fit.
ONE_SITE = {"sensor": "AF7", "band": "gamma_low"}
SMALLEST_HMM = {"states": "3", "gaussians": "2"}
