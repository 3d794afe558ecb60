"""`frisson-train backtest`: what the daemon's learner makes of a listener's history."""

import json
from argparse import Namespace

from frisson_train.cli.arguments import hints_from
from frisson_train.study.plays import RecordingReader
from frisson_train.validation.backtest import backtest, observations_in


def run(arguments: Namespace) -> None:
    reader = RecordingReader(hints_from(arguments))
    plays = observations_in(arguments.study, arguments.listener, reader)
    result = backtest(plays)
    if arguments.json:
        print(json.dumps(result.document()))
        return
    print(result.status["summary"])
    for name, value in result.figures().items():
        print(f"{name + ':':<11}{value}")
