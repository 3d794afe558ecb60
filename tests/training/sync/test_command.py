"""The arguments of `sync`, its offer to install, and what the device refuses."""

import shutil
from contextlib import closing

import pytest

from frisson.errors import FrissonError
from frisson.state.folder import StateFolder
from frisson.state.models import installed
from frisson_train.sync.device import Device
from frisson_train.sync.ssh import Address
from rigs.bundles import edited_copy
from rigs.state_folders import add_play, history


@pytest.mark.parametrize(
    "host", ["", "-v", "-oPort=1", "me@-v", "ssh://-v", "a b", "a;b", "$(a)", "a`b`", "a\n", "../a"]
)
def test_a_host_that_could_be_an_option_or_code_is_refused(host):
    with pytest.raises(FrissonError, match="is not a host"):
        Address(host)


@pytest.mark.parametrize(
    "host", ["pi", "me@pi.local", "ssh://me@pi:2222", "::1", "me@fe80::1%eth0"]
)
def test_a_host_is_one_argument_after_the_options(host):
    assert Address(host).command[-3:-1] == ["--", host]


def test_a_folder_that_is_in_use_or_holds_other_files_is_left_alone(pair):
    pair.copy.mkdir()
    (pair.copy / "notes.txt").touch()
    assert "holds other files" in pair.sync(status=2)
    (pair.copy / "notes.txt").unlink()
    with StateFolder(pair.copy).claimed():
        assert "another sync or a daemon" in pair.sync(status=2)
    assert list(pair.copy.iterdir()) == []


def test_only_a_validated_model_is_installed_and_only_if_asked(
    pair, power_model, tmp_path, monkeypatch
):
    fitted = edited_copy(power_model, tmp_path / "doubted", validated=False)
    monkeypatch.setattr(
        "frisson_train.cli.fit.run",
        lambda arguments: shutil.copytree(fitted, arguments.out, dirs_exist_ok=True),
    )
    assert "not validated, so it was not installed" in pair.sync("--fit", "--install")
    fitted = power_model
    assert "--install puts it in use" in pair.sync("--fit")
    assert installed(pair.there) == []
    assert "Installed " in pair.sync("--fit", "--install")
    assert "installed already" in pair.sync("--fit", "--install")
    assert len(installed(pair.there)) == 1


def test_a_bad_request_is_refused_and_changes_nothing(pair, power_model):
    play = add_play(pair.there, "a")
    pair.sync()
    with closing(Device(Address("pi"))) as device:
        for verb, request, cause in (
            ("recording", {"name": "../listening.db", "have": []}, "is not a recording"),
            ("rate", {"ratings": [[play, 2, 1e9], [play, 6, 2e9]]}, "less than or equal to 5"),
            ("rate", {"ratings": [[play, 2, float("inf")]]}, "finite"),
            ("install", {"files": {"../model.json": ""}}, "should match pattern"),
            ("shell", {}, "there is no request"),
        ):
            with pytest.raises(FrissonError, match=cause):
                device.ask(verb, listener="default", **request)
        with pytest.raises(FrissonError, match="is missing"):
            device.install("default", {"model.json": (power_model / "model.json").read_bytes()})
    assert (history(pair.state).plays[0].rating, installed(pair.there)) == (None, [])
