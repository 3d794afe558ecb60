"""scikit-learn models to ONNX, through skl2onnx."""

from typing import Any

import numpy as np
from skl2onnx import convert_sklearn, update_registered_converter
from skl2onnx.algebra import onnx_ops
from skl2onnx.common.data_types import FloatTensorType, Int64TensorType

from frisson_train.elm import ELMClassifier, ELMRegressor

# Old enough for every onnxruntime that the daemon accepts.
_OPSETS = {"": 17, "ai.onnx.ml": 3}


def to_onnx(estimator: Any, features: int) -> bytes:
    """A graph from float32 rows to, as its last output, ratings or class probabilities."""
    graph = convert_sklearn(
        estimator,
        name="frisson",
        initial_types=[("features", FloatTensorType([None, features]))],
        target_opset=_OPSETS,
    )
    return bytes(graph.SerializeToString())


def _parse(scope: Any, model: Any, inputs: Any, custom_parsers: Any = None) -> Any:
    """Plain tensors out: skl2onnx would wrap a classifier's probabilities in a ZipMap."""
    operator = scope.declare_local_operator(type(model).__name__, model)
    operator.inputs = inputs
    if isinstance(model, ELMClassifier):
        outputs = [("label", Int64TensorType()), ("probabilities", FloatTensorType())]
    else:
        outputs = [("rating", FloatTensorType())]
    for name, kind in outputs:
        operator.outputs.append(scope.declare_local_variable(name, kind))
    return operator.outputs


def _shapes(operator: Any) -> None:
    operator.outputs[0].type.shape = [None]
    operator.outputs[-1].type.shape = [None, len(operator.raw_operator.output_bias_)]


def _convert(scope: Any, operator: Any, container: Any) -> None:
    elm = operator.raw_operator

    def node(kind: str, *inputs: Any, **attributes: Any) -> Any:
        build = getattr(onnx_ops, f"Onnx{kind}")
        return build(*inputs, op_version=container.target_opset, **attributes)

    def layer(rows: Any, weights: Any, bias: Any) -> Any:
        return node("Gemm", rows, weights.astype(np.float32), bias.astype(np.float32))

    hidden = node("Tanh", layer(operator.inputs[0], elm.hidden_weights_, elm.hidden_bias_))
    outputs = layer(hidden, elm.output_weights_, elm.output_bias_)
    if isinstance(elm, ELMClassifier):
        best = node("ArgMax", outputs, axis=1, keepdims=0)
        labels = elm.classes_.astype(np.int64)
        node("Gather", labels, best, output_names=operator.outputs[:1]).add_to(scope, container)
        last = node("Softmax", outputs, axis=1, output_names=operator.outputs[1:])
    else:
        last = node("Identity", outputs, output_names=operator.outputs)
    last.add_to(scope, container)


for _kind in (ELMRegressor, ELMClassifier):
    update_registered_converter(_kind, _kind.__name__, _shapes, _convert, parser=_parse)
