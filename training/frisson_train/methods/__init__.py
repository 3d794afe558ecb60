"""The methods that can be fitted: each module's `Trainer` fits what its daemon twin runs."""

from importlib import import_module
from typing import Any

from frisson.methods import MODULES
from frisson_train.methods.base import BaseTrainer

_AUTO = "composite"


def trainer_class(method: str) -> type[BaseTrainer[Any]]:
    module = import_module(f"{__name__}.{MODULES[_AUTO if method == 'auto' else method]}")
    kind: type[BaseTrainer[Any]] = module.Trainer
    return kind
