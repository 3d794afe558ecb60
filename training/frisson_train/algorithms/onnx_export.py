"""Converts our estimators to ONNX with skl2onnx, and checks each graph against its estimator."""

from collections.abc import Callable
from typing import Any

import numpy as np
from onnx import TensorProto
from skl2onnx import convert_sklearn, update_registered_converter
from skl2onnx.algebra import onnx_ops
from skl2onnx.common.data_types import FloatTensorType, Int64TensorType
from sklearn.base import is_classifier

from frisson.eeg.samples import Floats
from frisson.errors import FrissonError
from frisson.methods.onnx_model import OnnxModel
from frisson_train.algorithms.classifiers import CLASSIFIERS, GaussianSvm, Mahalanobis
from frisson_train.elm import ELMClassifier, ELMRegressor

# On the 1-5 scale, or in probability.
ONNX_TOLERANCE = 1e-4
_PROBES = 1000
# Old enough for every onnxruntime that the daemon accepts.
_OPSETS = {"": 17, "ai.onnx.ml": 3}

# Later opsets take the axes as an input.
_SINCE = {"ReduceSumSquare": "_13"}

Node = Callable[..., Any]


def to_onnx(estimator: Any, features: int) -> bytes:
    """A graph from float32 rows to, as its last output, ratings or class probabilities."""
    graph = convert_sklearn(
        estimator,
        name="frisson",
        initial_types=[("features", FloatTensorType([None, features]))],
        target_opset=_OPSETS,
    )
    return bytes(graph.SerializeToString())


def verified_onnx(estimator: Any, predict: Callable[[Floats], Floats], inputs: Floats) -> bytes:
    """The ONNX graph, refused unless the daemon's runner gives the same outputs as `predict`.

    They are compared on the inputs, and on random rows with three times their spread.
    """
    graph = to_onnx(estimator, inputs.shape[1])
    noise = np.random.default_rng(0).standard_normal((_PROBES, inputs.shape[1]))
    rows = np.vstack([inputs, inputs.mean(axis=0) + 3 * inputs.std(axis=0) * noise])
    expected = predict(rows)
    model = OnnxModel(graph, rows.shape[1], expected.shape[1])
    # In batches, since a graph may hold a distance per row, track and feature.
    outputs = np.vstack([model.run(rows[at : at + 32]) for at in range(0, len(rows), 32)])
    if not (difference := np.abs(outputs - expected).max()) <= ONNX_TOLERANCE:
        raise FrissonError(
            f"the ONNX export differs from the fitted model by {difference:.2g}, so nothing was "
            "written; upgrade skl2onnx and onnxruntime, and check that the recordings differ"
        )
    return graph


def _elm(node: Node, elm: Any, rows: Any) -> Any:
    def layer(rows: Any, weights: Floats, bias: Floats) -> Any:
        return node("Gemm", rows, weights.astype(np.float32), bias.astype(np.float32))

    hidden = node("Tanh", layer(rows, elm.hidden_weights_, elm.hidden_bias_))
    outputs = layer(hidden, elm.output_weights_, elm.output_bias_)
    return node("Softmax", outputs, axis=1) if is_classifier(elm) else outputs


def _by_distance(node: Node, model: Any, rows: Any) -> Any:
    """skl2onnx's own k-NN breaks ties differently, and its SVC reads retired attributes."""
    doubles = node("Cast", rows, to=TensorProto.DOUBLE)
    points = node("Div", node("Sub", doubles, model.centre_), model.spread_)
    if isinstance(model, Mahalanobis):
        whitened = node("MatMul", node("Sub", points, model.means_[:, None]), model.whiteners_)
        distances = node("Transpose", node("ReduceSumSquare", whitened, axes=[2], keepdims=0))
        logits = node("Sub", model.offsets_, node("Mul", distances, np.array([0.5])))
        shares = node("Softmax", logits, axis=1)
    else:
        offsets = node("Sub", node("Unsqueeze", points, np.array([1])), model.points_)
        distances = node("ReduceSumSquare", offsets, axes=[2], keepdims=0)
        if isinstance(model, GaussianSvm):
            kernel = node("Exp", node("Mul", distances, np.array([-model.gamma_])))
            shares = node("Softmax", node("Gemm", kernel, model.weights_, model.bias_), axis=1)
        else:
            nearest = node("TopK", distances, np.array([len(model.rank_weights_)]), largest=0)[1]
            votes = node("Gather", model.votes_, nearest)
            shares = node("Flatten", node("MatMul", model.rank_weights_[None], votes))
    return node("Cast", shares, to=TensorProto.FLOAT)


def _parse(scope: Any, model: Any, inputs: Any, custom_parsers: Any = None) -> Any:
    """Plain tensors out: skl2onnx would wrap a classifier's probabilities in a ZipMap."""
    operator = scope.declare_local_operator(type(model).__name__, model)
    operator.inputs = inputs
    if is_classifier(model):
        outputs = [("label", Int64TensorType()), ("probabilities", FloatTensorType())]
    else:
        outputs = [("rating", FloatTensorType())]
    for name, kind in outputs:
        operator.outputs.append(scope.declare_local_variable(name, kind))
    return operator.outputs


def _shapes(operator: Any) -> None:
    model = operator.raw_operator
    operator.outputs[0].type.shape = [None]
    operator.outputs[-1].type.shape = [None, len(model.classes_) if is_classifier(model) else 1]


def _convert(scope: Any, operator: Any, container: Any) -> None:
    model = operator.raw_operator

    def node(kind: str, *inputs: Any, **attributes: Any) -> Any:
        build = getattr(onnx_ops, f"Onnx{kind}{_SINCE.get(kind, '')}")
        return build(*inputs, op_version=container.target_opset, **attributes)

    build = _elm if isinstance(model, ELMRegressor | ELMClassifier) else _by_distance
    outputs = build(node, model, operator.inputs[0])
    if is_classifier(model):
        best, labels = node("ArgMax", outputs, axis=1, keepdims=0), model.classes_.astype(np.int64)
        node("Gather", labels, best, output_names=operator.outputs[:1]).add_to(scope, container)
    node("Identity", outputs, output_names=operator.outputs[-1:]).add_to(scope, container)


_KINDS: list[type] = [ELMRegressor, ELMClassifier, *CLASSIFIERS.values()]
for _kind in _KINDS:
    update_registered_converter(_kind, _kind.__name__, _shapes, _convert, parser=_parse)
