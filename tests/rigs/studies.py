"""What tests need to know of the studies in tests/training/conftest.py, and fitting any study."""

import io
from contextlib import redirect_stdout

from frisson_train.cli import main
from rigs import strict_json

# Each recording of `real_study` is a rest and then a track.
REAL_REST_S, REAL_TRACK_S = 8, 22
# In every title of `short_study`.
MARKUP = "<img src=x onerror=alert(1)> & </svg>" + "w" * 80
# Options that make `vq` and `ar-hmm` quick to fit.
ONE_SITE = {"sensor": "AF7", "band": "gamma_low"}
SMALLEST_HMM = {"states": "3", "gaussians": "2"}


def json_lines(*arguments):
    """The output of `frisson-train ... --json`. It runs here: a new process imports for seconds."""
    with redirect_stdout(io.StringIO()) as output:
        assert main([*map(str, arguments), "--json"]) == 0
    return [strict_json(line) for line in output.getvalue().splitlines()]


def fit_json(study, out, *flags):
    (result,) = json_lines("fit", study, "--out", out, *flags)
    return result
