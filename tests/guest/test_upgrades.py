"""Upgrading from the release, going back to it, and moving to a new card. The EEG is simulated."""

import shutil

from rigs.guest import listener, service
from rigs.guest.machine import Guest

UNITS = "find /etc/systemd /run/systemd/system -name 'frisson*' -printf '%f\\n' | sort -u"
ALL_UNITS = {"frisson.service", "frisson-unblock.path", "frisson-unblock.service"}
# An ordinary user, who may use sudo.
ADD_USER = "useradd -m pi; echo 'pi ALL=(ALL) NOPASSWD: ALL' >/etc/sudoers.d/pi"


def installation(guest):
    """The release in use and any other, the units, the command and the settings."""
    return guest.run(
        f"""readlink /opt/frisson/current; ls /opt/frisson; {UNITS}
        cat /etc/systemd/system/frisson* /usr/local/bin/frisson {service.SETTINGS}"""
    )


def in_use(guest):
    status = listener.status(guest)
    recording = status["recording"]
    assert (recording["problem"], status["model_problem"]) == (None, None)
    return status["model"]["id"], status["rated_tracks"], recording["on"], recording["quota_mb"]


def install(guest, source):
    """The installer's output, with its exit status at the end."""
    return guest.run(f"sudo {source}/deploy/install.sh && echo 0 || echo $?").strip()


def broken_source(guest, file, line):
    source = service.copy_source(guest)
    with (guest.share / "current" / file).open("a") as text:
        text.write(f"\n{line}\n")
    return source


def test_the_releases_data_survives_an_upgrade_and_moves_to_a_new_card(on_release, tmp_path):
    guest = on_release
    before, used = listener.stored(guest), in_use(guest)
    settings = guest.run(f"cat {service.SETTINGS}")
    assert (before.version, used[1:], len(before.recordings) >= 3) == (1, (3, True, 123), True)
    assert "learn" not in listener.status(guest)

    source = service.copy_source(guest)
    assert install(guest, source).endswith("\n0")
    assert (listener.stored(guest), in_use(guest)) == (before, used)
    assert listener.status(guest)["learn"] is False
    assert guest.run(f"cat {service.SETTINGS}") == settings
    assert set(guest.run(UNITS).split()) == ALL_UNITS
    assert len(guest.run("ls /opt/frisson/releases").split()) == 1

    guest.run("frisson learn on")
    service.wait_until_started(guest.reboot())
    assert (listener.stored(guest), in_use(guest)) == (before._replace(version=2), used)
    listener.listen(guest, {"new": 4})
    after, used = listener.stored(guest), in_use(guest)
    assert (before.is_within(after), after.version, after.ratings["new"]) == (True, 3, 4)
    assert "Traceback" not in guest.run("journalctl -b -u frisson")

    guest.run(f"{ADD_USER}; su - pi -c 'sudo frisson data backup saved.zip; cat saved.zip >copy'")
    guest.run("cp /home/pi/copy /mnt/host/saved.zip")
    shutil.copy(guest.share / "saved.zip", tmp_path)

    guest.run(f"sudo {source}/deploy/install.sh --uninstall")
    assert guest.run(f"{UNITS}; systemctl list-units --all --no-legend 'frisson*'") == ""
    assert guest.run("pgrep -u frisson || ls /opt /usr/local/bin | grep -c frisson", False) == "0\n"
    assert listener.stored(guest) == after
    guest.cut_power()

    with Guest(service.installed_disk()) as card:
        card.headset.in_range = False
        service.wait_until_started(card.boot())
        shutil.copy(tmp_path / "saved.zip", card.share)
        process = service.unit_property(card, "MainPID")
        card.run(f"{ADD_USER}; install -o pi -m 600 /mnt/host/saved.zip /home/pi")
        card.run("su - pi -c 'sudo frisson data restore saved.zip && sudo frisson learn on'")
        service.wait_for_status(card, rated_tracks=4, learn=True)
        assert (listener.stored(card), in_use(card)[0]) == (after, used[0])
        assert service.unit_property(card, "MainPID") == process
        assert card.run(f"find {service.STATE} ! -user frisson") == ""
        card.run(f"{listener.PRELUDE}rate_on_page loved 4")


def test_a_failed_upgrade_leaves_the_release_running_on_its_data(on_release):
    guest = on_release
    before = installation(guest), listener.stored(guest), in_use(guest)
    files, process = guest.run(f"find {service.STATE}"), service.unit_property(guest, "MainPID")

    unavailable = broken_source(guest, "deploy/constraints.txt", "numpy<1")
    assert install(guest, unavailable).endswith("check the network and the disk.\n2")
    assert service.unit_property(guest, "MainPID") == process
    assert (installation(guest), listener.stored(guest), in_use(guest)) == before

    # This one fails only once it has opened the state folder, just as it would be ready.
    fails = "SystemdNotifier.notify = lambda *_: 1 / 0"
    source = broken_source(guest, "daemon/frisson/process/systemd.py", fails)
    assert install(guest, source).endswith("the old one is back; see journalctl -u frisson.\n2")
    assert "ZeroDivisionError" in guest.run("journalctl -u frisson")
    assert (installation(guest), listener.stored(guest), in_use(guest)) == before
    assert guest.run(f"find {service.STATE}") == files
    assert len(guest.run("ls /opt/frisson/releases").split()) == 1
    assert guest.run("systemctl list-units --all --no-legend 'frisson-*'") == ""

    service.wait_until_started(guest.reboot())
    listener.listen(guest, {"new": 4})
    after = listener.stored(guest)
    assert (before[1].is_within(after), after.ratings["new"]) == (True, 4)
