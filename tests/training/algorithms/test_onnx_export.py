"""Against an independent implementation or a known answer, on simulated data."""

import numpy as np
import pytest

from frisson.errors import FrissonError
from frisson.methods.onnx_model import OnnxModel
from frisson_train.algorithms.onnx_export import to_onnx, verified_onnx
from frisson_train.elm import ELMClassifier, ELMRegressor

INPUTS = np.random.default_rng(0).normal(size=(300, 3))


def test_onnx_gives_the_estimators_outputs():
    regressor = ELMRegressor().fit(INPUTS, INPUTS.sum(axis=1))
    ratings = OnnxModel(to_onnx(regressor, 3), 3, 1).run(INPUTS)
    np.testing.assert_allclose(ratings[:, 0], regressor.predict(INPUTS), atol=1e-5)
    classifier = ELMClassifier().fit(INPUTS, INPUTS.argmax(axis=1))
    probabilities = OnnxModel(to_onnx(classifier, 3), 3, 3).run(INPUTS)
    np.testing.assert_allclose(probabilities, classifier.predict_proba(INPUTS), atol=1e-5)


def test_an_export_that_disagrees_with_the_model_is_refused():
    elm = ELMRegressor().fit(INPUTS, INPUTS.sum(axis=1))
    assert verified_onnx(elm, lambda rows: elm.predict(rows)[:, None], INPUTS)
    with pytest.raises(FrissonError, match=r"differs from the fitted model by 0\.001"):
        verified_onnx(elm, lambda rows: elm.predict(rows)[:, None] + 0.001, INPUTS)
