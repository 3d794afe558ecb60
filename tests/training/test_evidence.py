"""The command behind docs/evidence.md."""

import pytest

from benchmarks.evidence.__main__ import main
from rigs import shared
from rigs.studies import fit_json


@pytest.mark.slow
def test_the_table_holds_the_figure_that_fit_reports(tmp_path, capsys):
    flags = "--method", "power", "--split", "listener", "--permutations", 99, "--jobs", 1
    validation = fit_json(shared("data/muse-people"), tmp_path, *flags)["validation"]
    main(["--studies", "muse-people", "--methods", "power", "peer-power", "--jobs", "1"])
    *_, ours, peer = capsys.readouterr().out.splitlines()
    assert ours == f"| `power` | {validation['balanced_accuracy']:.2f} |"
    assert float(peer.split("|")[2]) <= validation["balanced_accuracy"] - 0.05
