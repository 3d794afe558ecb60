"""`frisson-train explore`: writes the figures and tables of a method's paper."""

from argparse import Namespace

from frisson_train.cli.study_job import job_from
from frisson_train.explore import explore_study
from frisson_train.parallel import workers


def run(arguments: Namespace) -> None:
    with workers(arguments.jobs, arguments.dask):
        for path in explore_study(job_from(arguments), arguments.out):
            print(path)
