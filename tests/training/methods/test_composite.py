import numpy as np
import pytest

from frisson.eeg.layout import MUSE, Layout
from frisson.eeg.samples import Block
from frisson_train.methods.base import TrainerSpec
from frisson_train.methods.composite import Trainer
from frisson_train.study.excerpts import Excerpt, PlaySignal
from rigs.signals import features_after, noise


@pytest.mark.parametrize("forehead", ["AF7", "FP1"])
def test_the_published_five(small_study, command, forehead):
    study = small_study(Layout(("TP9", forehead, "AF8", "TP10"), 220))
    (result,) = command(
        "fit", study, "--out", study / "model", "--preset", "published", "--method", "composite"
    )
    assert result["features"] == [
        "asymmetry_norm:beta_low:TP9-TP10",
        "relative:alpha:TP9",
        "relative:alpha:TP10",
        f"pac:gamma_low-gamma_high:{forehead}",
        "relative:theta:TP9",
    ]


def test_training_sees_the_daemons_features_and_drops_the_onset():
    signal = noise(MUSE, 40)
    trainer = Trainer(TrainerSpec(MUSE, [40], 20))
    windows = trainer.extract(PlaySignal(Excerpt.of(Block.from_microvolts(0, signal), 256, 0, 40)))
    np.testing.assert_array_equal(windows[-1], features_after(signal, MUSE, 20).model_inputs())
    first = features_after(signal[:, : (5 + 20 + 2) * 256], MUSE, 20).model_inputs()
    np.testing.assert_array_equal(windows[0], first)
