import socket

import pytest

from frisson.cli import main
from frisson.settings import Settings
from frisson.settings.loading import load_settings, warn_of_unknown_variables
from rigs import LOOPBACK, ROOT
from rigs.processes import refusal


def test_flags_beat_variables_and_variables_beat_the_file(tmp_path, monkeypatch):
    config = tmp_path / "frisson.toml"
    config.write_text('id = "file"\nosc_port = 1\nosc_rate = 220\nmodel = "models/mine"\n')
    monkeypatch.setenv("FRISSON_ID", "variable")
    monkeypatch.setenv("FRISSON_OSC_PORT", "2")
    monkeypatch.setenv("FRISSON_OSC_CHANNELS", "O1, O2")
    monkeypatch.setenv("FRISSON_CONFIG", str(config))
    settings = load_settings({"id": "flag"}, None)
    assert (settings.id, settings.osc_port, settings.osc_rate) == ("flag", 2, 220)
    assert settings.osc_channels == ("O1", "O2")
    assert settings.model == tmp_path / "models" / "mine"


def test_by_default_nothing_is_open_to_the_network():
    settings = load_settings({}, None)
    assert (settings.osc_host, settings.broker) == (LOOPBACK, None)


def test_any_tls_setting_means_tls_and_its_port():
    settings = load_settings({"mqtt_host": "localhost", "mqtt_ca_file": "ca.pem"}, None)
    assert (settings.uses_tls, settings.broker) == (True, ("localhost", 8883))


def test_the_example_file_loads_and_the_docs_list_every_setting():
    assert load_settings({}, ROOT / "deploy" / "frisson.example.toml").state_dir
    page = (ROOT / "docs" / "daemon.md").read_text()
    assert [name for name in Settings.model_fields if f"`{name}`" not in page] == []


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--osc-port many", "--osc-port is 'many'"),
        ("--osc-port 70000", "65535"),
        ("--osc-rate 100", "125"),
        ("--osc-channels A,a", "named twice"),
        ("--osc-allowed-senders phone", "--osc-allowed-senders is 'phone'"),
        ("--osc-address /EEG/{channel}", "set osc_channels"),
        ("--ble-adapter usb", "--ble-adapter is 'usb'"),
        ("--id a/#", "--id is 'a/#'"),
        ("--source wifi", "--source is 'wifi'"),
        ("--speed nan", "--speed"),
        ("--source replay", "--replay-file"),
        ("--source replay --replay-file nowhere.csv", "nowhere.csv: No such file"),
        ("--replay-file x.csv", "the source is osc"),
        ("--config nowhere.toml", "nowhere.toml: No such file"),
        ("--mqtt-host mqtt://localhost:1883", "no scheme or port"),
        ("--mqtt-tls", "set mqtt_host"),
        ("--mqtt-host localhost --mqtt-password-file x", "without mqtt_username"),
        ("--source simulate --mqtt-host localhost --mqtt-ca-file nowhere.pem", "mqtt_ca_file"),
        ("--source simulate --mqtt-host localhost --mqtt-cert-file nowhere.pem", "mqtt_cert_file"),
        ("--colour red", "unrecognized arguments: --colour"),
    ],
)
def test_a_wrong_flag_gets_one_line(arguments, cause, capsys):
    assert cause in refusal(main, ["run", *arguments.split()], capsys)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"osc_port = ", "not valid TOML"),
        (b'osc_port = "x"', "osc_port in "),
        (b"osc_prot = 5", "did you mean osc_port?"),
        (b'[mqtt]\nhost = "localhost"', "did you mean mqtt_host?"),
        ('id = "a"'.encode("utf-16"), "not UTF-8"),
        (b"#" * 2**21, "over 1 MB"),
    ],
    ids=range(6),
)
def test_a_wrong_file_gets_one_line(content, cause, tmp_path, capsys):
    (tmp_path / "frisson.toml").write_bytes(content)
    assert cause in refusal(main, ["run", "--config", tmp_path / "frisson.toml"], capsys)


def test_a_wrong_variable_is_named(monkeypatch, capsys, caplog):
    monkeypatch.setenv("FRISSON_MQTT_PORT", "x\ny")
    monkeypatch.setenv("FRISSON_MQTT_HOTS", "localhost")
    assert "FRISSON_MQTT_PORT is 'x\\ny'" in refusal(main, ["run"], capsys)
    warn_of_unknown_variables()
    assert "did you mean mqtt_host?" in caplog.text


def test_an_error_never_shows_the_password(tmp_path, capsys):
    (tmp_path / "frisson.toml").write_text("mqtt_password = 987654")
    line = refusal(main, ["run", "--config", tmp_path / "frisson.toml"], capsys)
    assert "mqtt_password" in line
    assert "987654" not in line


def test_a_port_in_use_is_named(capsys):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as holder:
        holder.bind((LOOPBACK, 0))
        line = refusal(main, ["run", "--osc-port", holder.getsockname()[1]], capsys)
    assert "in use" in line


def test_a_scan_that_hangs_says_so(monkeypatch, capsys):
    async def hanging(*_):
        raise TimeoutError

    monkeypatch.setattr("frisson.cli.scan.list_headsets", hanging)
    assert "cannot scan (timed out)" in refusal(main, ["scan"], capsys)
