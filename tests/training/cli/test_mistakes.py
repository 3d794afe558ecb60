import pytest

from frisson_train.cli import main
from rigs.processes import refusal


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("fit . --out m --window 2", "'2' is not a whole number from 5 to 300"),
        ("fit . --out m --window 200", "shorten --window"),
        ("fit . --out m --channels Oz", "no channel Oz"),
        ("fit . --out m --listener nobody", "no listener 'nobody'"),
        (
            "fit . --out m --method composite --preset published --channels TP9",
            "published five need",
        ),
        ("fit . --out m --set colour=red", "name it with --method"),
        ("fit . --out m --split day", "takes two days"),
        (
            "fit . --out m --method composite --set colour=red",
            "--set 'colour': composite has only features",
        ),
        ("fit . --out m --set colour", "expected NAME=VALUE"),
        ("fit . --out m --method tf --set bands=alpha+zeta", "--set 'bands': input should be"),
        ("fit . --out m --method tf --set reference=rest", "line 2: no rest comes before"),
        ("fit . --out m --method tf --set reference=noise", "needs a clean `noise` row"),
        ("fit . --out m --method tf --set asymmetry=ratio --channels TP9", "needs twins"),
        ("fit . --out m --method cfc --preset published", "line 2: no rest of 4 s"),
        ("fit . --out m --method vq --set sensor=Oz", "no sensor 'Oz'"),
        ("fit . --out m --method ar-hmm --target label", "no track of the study has a label"),
        ("fit . --out m --split listener", "takes two listeners"),
        ("fit . --out a.csv/m", "a.csv is not a folder"),
        ("fit . --out other", "not a Frisson model's"),
        ("fit other --out m", "there is no other/trials.csv"),
        ("score a.csv --model nowhere", "no model.json in nowhere"),
        ("inspect nowhere.csv", "nowhere.csv: No such file"),
        ("inspect .", "Is a directory"),
        ("replay a.csv", "required: --osc-port"),
        ("simulate .", "not empty"),
    ],
)
def test_a_mistake_gets_one_line(small_study, monkeypatch, capsys, arguments, cause):
    study = small_study()
    monkeypatch.chdir(study)
    (study / "other").mkdir()
    (study / "other" / "model.json").write_text("{}")
    assert cause in refusal(main, arguments.split(), capsys)
