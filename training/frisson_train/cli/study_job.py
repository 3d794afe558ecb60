"""The `Job` that the arguments of `fit` and `explore` describe."""

from argparse import Namespace

from frisson_train.cli.arguments import hints_from
from frisson_train.job import Job
from frisson_train.study.part import Part


def job_from(arguments: Namespace) -> Job:
    return Job(
        arguments.study,
        method=arguments.method,
        window_s=arguments.window,
        preset=arguments.preset,
        options=dict(arguments.set),
        channels=arguments.channels,
        listener=arguments.listener,
        target=arguments.target,
        split=arguments.split,
        hints=hints_from(arguments, arguments.channels),
        part=Part(arguments.since, arguments.until, arguments.last),
    )
