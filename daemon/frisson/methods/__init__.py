"""The methods that the daemon can run: each one's features, and the inference on them.

Each module in `MODULES` has a `load` that returns a `Method`. Training runs the same `Features`
over recordings, so that no feature is written twice. `base` holds what the methods share;
`linear` and `sitting` hold the model and the sitting reference of `power` and `covariance`.
"""

from importlib import import_module

from frisson.bundle import Bundle
from frisson.dsp.coefficients import Coefficients
from frisson.dsp.rhythms import SharedFilters
from frisson.eeg.layout import Layout
from frisson.errors import FrissonError, shown
from frisson.methods.base import Features, Method

PAPERS = ("composite", "vq", "cfc", "tf", "ar-hmm")
# Imported on demand, so that a daemon pays only for the libraries of its own method.
MODULES = {name: name.replace("-", "_") for name in (*PAPERS, "power", "covariance", "blend")}


def features_without_model(filters: SharedFilters, coefficients: Coefficients | None) -> Features:
    """What runs with no model: contact, and the published `cfc` biomarker."""
    from frisson.methods.cfc import without_model

    return without_model(filters, coefficients)


def load_method(bundle: Bundle, coefficients: Coefficients, filters: SharedFilters) -> Method:
    """The bundle's method, for the signal that `filters` is of, and coefficients for its rate."""
    manifest = bundle.manifest
    name = manifest.method
    if name not in MODULES:
        raise FrissonError(
            f"the model uses the method {shown(name)}, which this version lacks; upgrade Frisson"
        )
    module = import_module(f"{__name__}.{MODULES[name]}")
    layout = Layout(manifest.used_sensors, filters.layout.rate_hz)
    method: Method = module.load(bundle, layout, coefficients, filters)
    return method
