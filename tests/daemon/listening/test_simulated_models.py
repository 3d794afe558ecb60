"""A simulated listener's model does not act on what may be a person's EEG."""

import asyncio
import json

import numpy as np
import pytest

from frisson import cli
from frisson.api.checks import SIMULATED_MODEL, Checks
from frisson.cli.status import in_words
from frisson.eeg.layout import MUSE
from frisson.settings import Settings
from frisson.sources import open_source
from frisson.sources.osc.declarations import REPLAY_ADDRESS, replay_declaration
from rigs import LOOPBACK, lsl_receiver, osc
from rigs.bundles import edited_copy
from rigs.signals import write_csv
from rigs.stepped_daemon import SteppedDaemon

SECOND = osc.sample_messages(lsl_receiver.eeg_at(256, 1).T)


@pytest.mark.parametrize(
    ("simulated", "allowed", "acts"),
    [(True, False, False), (True, True, True), (False, False, True)],
)
def test_likes_and_skips_on_a_headset(model, tmp_path, simulated, allowed, acts):
    model = edited_copy(model, tmp_path / "m", simulated=simulated)
    with SteppedDaemon(as_headset=True, model=model, allow_simulated=allowed) as daemon:
        assert daemon.play("bad", 1, 35)[-1]["liking"] < 2
        daemon.play("loved", 5, 35)
        daemon.announce(state="stopped")
        assert daemon.actions() == [("skip", "bad"), ("like", "loved")] * acts
        status = daemon.status
    assert status["not_acting"] == (None if acts else "simulated")
    assert (SIMULATED_MODEL in in_words(status, None)) is not acts

    async def model_finding():
        findings = Checks(Settings(), status).findings()
        return await anext(finding async for finding in findings if finding["check"] == "model")

    assert (asyncio.run(model_finding())["detail"] == SIMULATED_MODEL) is not acts


def test_doctor_says_so_for_bluetooth_with_no_daemon(model, capsys):
    with pytest.raises(SystemExit):  # there is no adapter here
        cli.main(["doctor", "--json", "--source", "ble", "--model", str(model)])
    findings = json.loads(capsys.readouterr().out)
    assert {"check": "model", "result": "note", "detail": SIMULATED_MODEL} in findings


def test_bluetooth_is_a_headset_and_a_file_is_not(tmp_path):
    recording = write_csv(tmp_path / "eeg.csv", lsl_receiver.eeg_at(256, 2))
    assert open_source(Settings(source="ble")).telemetry.may_be_headset
    replay = open_source(Settings(source="replay", replay_file=recording))
    assert not replay.telemetry.may_be_headset


def send(receiver, seconds, sender, speed=1):
    for second in seconds:
        for number, datagram in enumerate(speed * SECOND):
            receiver.receive(datagram, second + number / (256 * speed), sender)
    return receiver.telemetry.may_be_headset


@pytest.mark.parametrize("sender", [LOOPBACK, osc.PHONE])
def test_osc_in_real_time_is_a_headset_unless_it_declares_a_replay(sender):
    assert send(osc.Receiver(), range(7), sender)
    declaration = osc.message(REPLAY_ADDRESS, replay_declaration(MUSE))
    assert not send(osc.Receiver().receive(declaration, 0, sender), range(7), sender)


def test_a_fast_replay_stays_one_through_pauses_until_a_headset_follows():
    receiver = osc.Receiver()
    assert not send(receiver, range(2), LOOPBACK, speed=4)
    assert not send(receiver, range(2, 14, 2), LOOPBACK, speed=3)
    assert receiver.telemetry.delivered_hz < 640
    assert send(receiver, range(13, 25), LOOPBACK)


@pytest.mark.parametrize("speed", [1, 4])
def test_lsl_is_a_headset_in_real_time_only(speed):
    values = lsl_receiver.eeg_at(256, 12)
    receiver = lsl_receiver.Receiver().push(values, np.arange(values.shape[1]) / 256, speed=speed)
    assert receiver.telemetry.may_be_headset is (speed == 1)
