"""The methods that can be fitted: each module's `Trainer` fits what `frisson.methods` runs.

`base` defines the stages that they share, `sensor_choice` picks their sensors, `elm_head` is
the model that `composite` and `vq` end in, and `linear` that of `power` and `covariance`.
"""

from importlib import import_module
from typing import Any

from frisson.methods import MODULES
from frisson_train.methods.base import BaseTrainer


def trainer_class(method: str) -> type[BaseTrainer[Any]]:
    kind: type[BaseTrainer[Any]] = import_module(f"{__name__}.{MODULES[method]}").Trainer
    return kind
