"""`frisson-train backtest`: what the daemon's learner makes of a listener's history."""

import json
from argparse import Namespace

from frisson_train.cli.arguments import hints_from
from frisson_train.validation.backtest import backtest, observations_in


def run(arguments: Namespace) -> None:
    plays = observations_in(arguments.study, arguments.listener, hints_from(arguments))
    result = backtest(plays)
    if arguments.json:
        print(json.dumps(result.document()))
        return
    print(result.status["summary"])
    for name, value in result.figures().items():
        print(f"{name + ':':<11}{value}")
