"""NeuroPicks: chosen descriptors of a rolling window, fed to an ELM."""

from frisson.bundle import Bundle, mismatch
from frisson.dsp.coefficients import Coefficients
from frisson.dsp.quality import Quality
from frisson.errors import shown
from frisson.inference import OnnxModel
from frisson.layout import Layout
from frisson.methods.composite_features import CompositeFeatures
from frisson.samples import Block, Floats


class Composite:
    def __init__(self, bundle: Bundle, rate_hz: int, coefficients: Coefficients) -> None:
        manifest = bundle.manifest
        self._features = CompositeFeatures(
            coefficients, Layout(manifest.channels, rate_hz), manifest.window_s
        )
        for name in manifest.features:
            if name not in self._features.names:
                raise mismatch(f"its channels and bands do not give the feature {shown(name)}")
        self._chosen = [self._features.names.index(name) for name in manifest.features]
        self._model = OnnxModel(
            bundle.files[manifest.model_file], len(self._chosen), len(manifest.classes) or 1
        )
        self.warm_up_s = self._features.warm_up_s

    @property
    def quality(self) -> Quality:
        return self._features.quality

    def push(self, second: Block) -> None:
        self._features.push(second)

    def estimate(self) -> Floats | None:
        inputs = self._features.model_inputs()
        return None if inputs is None else self._model.run(inputs[None, self._chosen])[0]


load = Composite
