"""`frisson-train backtest`: what the daemon's learner makes of a listener's history."""

import json
from argparse import Namespace

from frisson_train.cli.arguments import hints_from
from frisson_train.validation.backtest import backtest, observations_in


def run(arguments: Namespace) -> None:
    plays = observations_in(arguments.study, arguments.listener, hints_from(arguments))
    status, spearman = backtest(plays)
    if arguments.json:
        print(json.dumps({**status, "spearman": spearman}))
        return
    print(status["summary"])
    r, interval, bundle = status["r"], status["r_interval"], status["bundle"]
    rows = {
        "State": status["state"],
        "Tracks": f"{status['tracks']} with a label, {status['tested']} of them tested",
        "Evidence": f"{status['evidence']:.4g}",
        "Detected": status["detected_at"] and f"after {status['detected_at']} tracks",
        "r": interval and f"{r:.2f} ({interval[0]:.2f} to {interval[1]:.2f})",
        "Spearman": spearman is not None and f"{spearman:.2f}, between sealed guesses and ratings",
        "Relies on": ", ".join(status["relies_on"]),
        "Bundle": bundle and f"{bundle['state']}, with evidence of {bundle['evidence']:.4g}",
    }
    for name, value in rows.items():
        if value:
            print(f"{name + ':':<11}{value}")
