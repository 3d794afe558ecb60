"""Runs a model's ONNX graph with onnxruntime, on one thread."""

import numpy as np
import onnxruntime

from frisson.bundle import mismatch
from frisson.eeg.samples import Floats


class OnnxModel:
    """An ONNX graph, checked on loading to take and give these numbers of values."""

    def __init__(self, graph: bytes, inputs: int, outputs: int) -> None:
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = 1
        options.inter_op_num_threads = 1
        options.enable_cpu_mem_arena = False
        options.log_severity_level = 4
        # The graphs are a few nodes each. Optimising them costs more memory than it saves time.
        options.graph_optimization_level = onnxruntime.GraphOptimizationLevel.ORT_DISABLE_ALL
        try:
            self._session = onnxruntime.InferenceSession(
                graph, options, providers=["CPUExecutionProvider"]
            )
            self._input = self._session.get_inputs()[0].name
            self._outputs = [self._session.get_outputs()[-1].name]
            shape = self.run(np.zeros((1, inputs))).shape
        except Exception as error:  # onnxruntime's exceptions share no narrower base
            cause = " ".join(str(error).split())[:200]
            raise mismatch(f"its ONNX file does not run on {inputs} features ({cause})") from error
        if shape != (1, outputs):
            raise mismatch(f"its ONNX file does not give {outputs} outputs")

    def run(self, rows: Floats) -> Floats:
        """From (rows, inputs) to the graph's last output, shaped (rows, outputs)."""
        (result,) = self._session.run(self._outputs, {self._input: rows.astype(np.float32)})
        return np.asarray(result, np.float64)
