import numpy as np

from frisson_train.explore.output import OutputFolder


def test_a_table_rounds_numbers_and_escapes_only_text(tmp_path):
    output = OutputFolder(tmp_path, "tf", simulated=False)
    output.table("t", ("=a", "b"), [("-1", -1 / 3), (np.nan, np.float64(1e-7)), (True, 2)])
    (path,) = output.written
    assert path.name == "tf-t.csv"
    assert path.read_text("utf-8-sig").split() == ["'=a,b", "'-1,-0.33333", ",1e-07", "True,2"]
