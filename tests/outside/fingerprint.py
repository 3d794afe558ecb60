"""Prints a digest of each bundle's integer features, and its unrounded estimates, on one signal."""

import hashlib
import json
import platform
import sys
from pathlib import Path

import numpy as np

from frisson.bundle import load_bundle
from frisson.dsp.design import redesign
from frisson.dsp.framing import Framer
from frisson.dsp.rhythms import RhythmFilter, SharedFilters
from frisson.dsp.sums import SumPacker
from frisson.eeg.samples import Block
from frisson.methods import load_method

signal, results = Block.from_microvolts(0, np.load(sys.argv[1])), {}
for folder in map(Path, sys.argv[2:]):
    bundle = load_bundle(folder)
    coefficients, digest, estimates = bundle.manifest.coefficients, hashlib.sha256(), []
    filters = SharedFilters(bundle.manifest.layout)
    features, estimate, _ = load_method(bundle, coefficients, filters)
    bank, packer = RhythmFilter(coefficients, 4, 256), SumPacker(len(coefficients.bands), 4)
    # For a headset at another rate, the filters are designed on the device.
    digest.update(redesign(coefficients, 220).model_dump_json().encode())
    for number, second in enumerate(Framer(4, 256).push(signal)):
        features.push(second)
        integers = [features.quality.contact]
        if rhythms := bank.push(second):
            integers += [rhythms.real, rhythms.imag, rhythms.envelopes, rhythms.valid]
            integers.append(packer.measure(rhythms))
        if bundle.manifest.method == "vq":
            integers += [np.nan_to_num(features.latest), *(w.total for w in features._windows)]
        for each in integers:
            digest.update(np.ascontiguousarray(each, np.int64).tobytes())
        if number >= features.warm_up_s and (outputs := estimate()) is not None:
            estimates.append(outputs.tolist())
    results[folder.name] = {"integers": digest.hexdigest(), "estimates": estimates}
print(json.dumps({"machine": platform.machine(), "results": results}))
