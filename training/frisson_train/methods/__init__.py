"""The methods that can be fitted: each module's `Trainer` fits what its daemon twin runs."""

from importlib import import_module
from typing import Any

from frisson.methods import MODULES
from frisson_train.methods.base import BaseTrainer


def trainer_class(method: str) -> type[BaseTrainer[Any]]:
    kind: type[BaseTrainer[Any]] = import_module(f"{__name__}.{MODULES[method]}").Trainer
    return kind
