"""`frisson link`: its addresses, its QR code as ZBar reads it, and revoking the token."""

import os
import re
import socket
import stat
import sys
from urllib.parse import unquote

import pytest

from frisson.cli import main
from rigs import require, strict_json, wait_until
from rigs.page import Client, PageDaemon
from rigs.private_network import ip, private_network
from rigs.processes import BIN, refusal, run
from rigs.qr_reader import scanned

LOCAL_NAME = f"{socket.gethostname().split('.')[0].lower()}.local"
NOBODY = 65534


@pytest.fixture
def link(tmp_path, capsys):
    """Runs the command, and gives what it printed."""

    def link(*flags, state=tmp_path / "state", port=3747):
        words = ["link", "--state-dir", state, "--web-port", port, *flags]
        assert main(list(map(str, words))) == 0
        output = capsys.readouterr().out
        return strict_json(output) if "--json" in flags else output

    return link


@pytest.mark.parametrize("locale", ["C.UTF-8", "C"])
def test_the_code_scans_in_both_themes_and_fits_80_columns(locale, tmp_path):
    flags = ["--state-dir", tmp_path, "--web-port", 65535, "--web-host", "192.168.178.123"]
    env = os.environ | {"LC_ALL": locale, "COLUMNS": "80"}
    output = run(BIN / "frisson", "link", *flags, env=env, encoding="utf-8").stdout
    (printed,) = re.findall(r"http://192\.168\.178\.123:65535/#token=\S{24}$", output, re.M)
    assert scanned(output, tmp_path, dark=True) == scanned(output, tmp_path, dark=False) == printed
    assert output.isascii() == (locale == "C")


def test_a_code_that_would_wrap_is_left_out(link, monkeypatch):
    monkeypatch.setenv("COLUMNS", "30")
    output = link("--web-host", "192.168.1.2")
    assert ("wider window" in output, "\x1b" in output, "#token=" in output) == (True, False, True)


def test_a_token_of_odd_characters_survives(link, tmp_path, monkeypatch):
    token = "".join(map(chr, range(33, 127))) + "%41"
    monkeypatch.setenv("FRISSON_WEB_TOKEN", token)
    text = scanned(link("--web-host", "fd00::2"), tmp_path)
    assert unquote(re.fullmatch(r"http://\[fd00::2\]:3747/#token=([\w%.~-]+)", text)[1]) == token
    assert not (tmp_path / "state").exists()


def cable(name, address):
    """An interface whose other end is here too, so that it leads nowhere."""
    return [
        f"link add {name} type veth peer name to-{name}",
        f"address add {address} dev {name}",
        f"link set {name} up",
        f"link set to-{name} up",
    ]


def test_the_address_is_the_one_on_the_home_network(link):
    def hosts():
        found = link("--web-host", "0.0.0.0", "--json")
        links = " ".join([found["link"], *found["other_links"]])
        return re.findall(r"http://(\S+):3747/", links), bool(found["problem"])

    with private_network():
        assert hosts() == ([LOCAL_NAME], True)
        ip(*cable("docker0", "172.17.0.1/16"), *cable("ztabcdef", "10.147.17.2/24"))
        ip("tuntap add vpn mode tun", "address add 10.8.0.2/24 dev vpn", "link set vpn up")
        ip("route add default dev vpn")
        ip(*cable("eth2", "192.168.9.2/24"), "link set to-eth2 down")
        wait_until(lambda: hosts() == ([LOCAL_NAME], True), "the unplugged cable to show")
        ip(*cable("usb0", "169.254.3.4/16"), *cable("eth1", "10.0.0.1/24"))
        ip(*cable("wlan0", "192.168.1.8/24"), "route add default via 192.168.1.1 metric 600")
        ip(*cable("eth0", "192.168.2.7/24"), "route add default via 192.168.2.1 metric 100")
        expected = ["192.168.2.7", "192.168.1.8", "10.0.0.1", "169.254.3.4", LOCAL_NAME]
        wait_until(lambda: hosts() == (expected, False), "the addresses in order")


@pytest.mark.parametrize("host", ["127.0.0.1", "localhost", "::1"])
def test_a_page_on_loopback_is_said_to_be_out_of_a_phones_reach(host, link):
    first, second = link("--web-host", host).splitlines()
    assert (host in first, 'Set web_host = "0.0.0.0"' in second) == (True, True)


def test_each_mistake_has_its_remedy(tmp_path, capsys, monkeypatch):
    folder, port = ["--state-dir", tmp_path / "state"], ["--web-port", 3747]
    assert "set web_port" in refusal(main, ["link", *folder], capsys)
    assert "--state-dir" in refusal(main, ["link", *port], capsys)
    assert "nothing was revoked" in refusal(main, ["link", *folder, *port, "--revoke"], capsys)
    monkeypatch.setenv("FRISSON_WEB_TOKEN", "mine")
    assert "change or remove it" in refusal(main, ["link", *folder, *port, "--revoke"], capsys)
    assert list(tmp_path.iterdir()) == []


def test_under_sudo_the_token_belongs_to_the_daemons_user(link, tmp_path):
    require(os.geteuid() == 0, "the right to be root")
    (state := tmp_path / "state").mkdir()
    os.chown(state, NOBODY, NOBODY)
    for flags in ([], ["--revoke"]):
        link(*flags)
        (file,) = (path.stat() for path in state.iterdir())
        assert (file.st_uid, file.st_gid, stat.S_IMODE(file.st_mode)) == (NOBODY, NOBODY, 0o600)


def test_a_link_made_before_the_daemon_works_until_it_is_revoked(link, tmp_path):
    old = link("--json")["token"]
    with PageDaemon(tmp_path / "state") as daemon:
        assert link("--json")["token"] == old
        with Client(daemon.port, old).events() as events:
            new = link("--revoke", "--json", port=daemon.port)
            wait_until(lambda: events.ended, "the old link's stream to end")
        assert new["link"] == f"{daemon.url}/#token={new['token']}"
        replies = (Client(daemon.port, t).send("GET", "/api/status") for t in (old, new["token"]))
        assert [reply.status for reply in replies] == [401, 200]


def test_segno_is_loaded_only_to_draw_a_code():
    code = "import sys, frisson.service, frisson.cli.link; sys.exit('segno' in sys.modules)"
    run(sys.executable, "-c", code)
