"""NeuroPicks: chosen descriptors of a rolling window, fed to an ELM."""

from frisson.bundle import Bundle, mismatch
from frisson.errors import shown
from frisson.inference import OnnxModel
from frisson.methods.composite_features import CompositeFeatures
from frisson.samples import Block, Floats


class Composite:
    def __init__(self, bundle: Bundle) -> None:
        manifest = bundle.manifest
        self._features = CompositeFeatures(
            manifest.coefficients, manifest.layout, manifest.window_s
        )
        for name in manifest.features:
            if name not in self._features.names:
                raise mismatch(f"its channels and bands do not give the feature {shown(name)}")
        self._chosen = [self._features.names.index(name) for name in manifest.features]
        self._model = OnnxModel(
            bundle.files[manifest.model_file], len(self._chosen), len(manifest.classes) or 1
        )
        self.warm_up_s = self._features.warm_up_s

    def push(self, second: Block) -> None:
        self._features.push(second)

    def estimate(self) -> Floats | None:
        inputs = self._features.model_inputs()
        return None if inputs is None else self._model.run(inputs[None, self._chosen])[0]


def load(bundle: Bundle) -> Composite:
    return Composite(bundle)
