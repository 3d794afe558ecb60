import shutil

from frisson.bundle import load_bundle


def test_fitting_again_replaces_the_model_and_nothing_else(small_study, model, command):
    study = small_study()
    out = shutil.copytree(model, study / "model")
    (out / "notes.txt").write_text("mine")
    command("fit", study, "--out", out, "--channels", "TP9,TP10", "--window", 8)
    manifest = load_bundle(out).manifest
    assert (manifest.channels, manifest.window_s) == (("TP9", "TP10"), 8)
    assert {path.name for path in out.iterdir()} == {
        "model.json",
        "notes.txt",
        "report.html",
        manifest.model_file,
    }
