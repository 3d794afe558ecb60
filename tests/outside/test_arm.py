"""x86-64 against an emulated Cortex-A53 with the aarch64 wheels. Run by `make test-arm`."""

import os
import sys
from pathlib import Path

import numpy as np

from frisson.methods import MODULES
from frisson_train.fit import fit_study
from frisson_train.job import Job
from frisson_train.study.simulated import write_study
from rigs import ROOT, program, require, strict_json
from rigs.processes import run
from rigs.signals import real_eeg

OPTIONS = {
    "vq": {"sensor": "AF7", "band": "gamma_low"},
    "ar-hmm": {"states": "3", "gaussians": "4"},
}
MORE_TF = (("hilbert-huang", "knn"), ("zam", "svm"), ("zam-squared", "mahalanobis"))


def test_an_arm_board_gives_the_same_integers_and_scores(tmp_path):
    require(os.environ.get("ARM_SYSROOT"), "ARM_SYSROOT, from arm_sysroot.sh,")
    sysroot, study = (
        Path(os.environ["ARM_SYSROOT"]).resolve(),
        write_study(tmp_path / "study", 8, 1, 1),
    )
    variants = {method: (method, OPTIONS.get(method, {})) for method in MODULES}
    variants |= {f"tf-{t}-{c}": ("tf", {"transform": t, "classifier": c}) for t, c in MORE_TF}
    for name, (method, options) in variants.items():
        fit_study(Job(study, method, window_s=10, options=options), tmp_path / name, 99)
    eeg = real_eeg(3)[:, : 40 * 256]
    eeg[1, 5000:5012] = eeg[:, 7000:7010] = np.nan
    np.save(tmp_path / "eeg.npy", eeg)
    script = [Path(__file__).with_name("fingerprint.py"), tmp_path / "eeg.npy"]
    script += [tmp_path / name for name in variants]
    emulator = [program("qemu-aarch64-static"), "-cpu", "cortex-a53", "-L", sysroot]
    emulator += [
        "-E",
        f"PYTHONHOME={sysroot}/usr",
        "-E",
        f"PYTHONPATH={sysroot}/site:{ROOT}/daemon",
    ]
    emulator += ["-U", "OPENBLAS_CORETYPE", sysroot / "usr/bin/python3.11"]
    here, arm = (
        strict_json(run(*python, *script).stdout) for python in ([sys.executable], emulator)
    )
    assert (here["machine"], arm["machine"]) == ("x86_64", "aarch64")
    for name in variants:
        ours, theirs = here["results"][name], arm["results"][name]
        assert len(ours["estimates"]) > 20
        # A liking is 1 + 4 × a classifier's probability.
        scale = 1 if len(ours["estimates"][0]) == 1 else 4
        difference = scale * np.abs(np.subtract(ours["estimates"], theirs["estimates"])).max()
        print(f"{name}: scores within {difference:.1e}")
        assert ours["integers"] == theirs["integers"]
        assert difference <= 1e-4
