import pytest

from frisson.bundle import load_bundle
from frisson_train.cli import main
from rigs import LOOPBACK
from rigs.processes import refusal


@pytest.mark.slow
def test_one_core_every_core_and_dask_give_the_same_bundle(short_study, fit, tmp_path, capsys):
    from distributed import LocalCluster  # late, since every worker collects this file

    def bundle(*flags):
        fit(short_study, "--method", "blend", "--no-cache", *flags)
        return load_bundle(tmp_path / "model")

    with LocalCluster(
        n_workers=2, threads_per_worker=1, host=LOOPBACK, dashboard_address=None
    ) as cluster:
        on_dask = bundle("--dask", cluster.scheduler_address)
        assert (
            sum(
                cluster.scheduler.task_prefixes[name].state_counts["memory"]
                for name in cluster.scheduler.task_prefixes
                if "predict_fold" in name
            )
            >= 40
        )
    assert on_dask == bundle("--jobs", 1) == bundle("--jobs", 2)
    words = ["fit", short_study, "--out", tmp_path / "m", "--dask", "nonsense://"]
    assert "no Dask scheduler" in refusal(main, words, capsys)
