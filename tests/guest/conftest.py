import json

import pytest

from rigs import ROOT
from rigs.bundles import edited_copy
from rigs.guest import listener, service
from rigs.guest.headset import VirtualMuse
from rigs.guest.machine import Guest


def released_model(parent):
    """One that the release fitted, with its sensors renamed to a Muse's."""
    model, names = ROOT / "tests/fixtures/bundle-v1/power", {"F3": "AF7", "F4": "AF8"}
    features = json.loads((model / "model.json").read_text())["features"]
    features = [feature[:-2] + names[feature[-2:]] for feature in features]
    return edited_copy(model, parent / "model", channels=[*names.values()], features=features)


@pytest.fixture(scope="session")
def used_release(tmp_path_factory):
    """The disk of a guest on which the release has run, with a broker, a model and a setting."""
    disk = tmp_path_factory.mktemp("release") / "disk.img"
    with Guest(service.installed_disk(service.RELEASE), VirtualMuse(speed=2)) as guest:
        guest.boot().run("systemctl enable --now mosquitto")
        service.configure(guest, quota_mb=123)
        service.install_model(guest, released_model(disk.parent))
        listener.listen(guest, {"loved": 5, "loathed": 1, "middling": 3})
        guest.keep_disk(disk)
    yield disk
    disk.unlink()


@pytest.fixture
def on_release(used_release):
    """That guest, with its service running and its headset off."""
    with Guest(used_release, VirtualMuse(speed=2)) as guest:
        guest.headset.in_range = False
        service.wait_until_started(guest.boot())
        yield guest
