"""Seeded power cuts, each inside a write, and a damaged database. The EEG is simulated."""

import json
import random
import zipfile

import pytest

from rigs.guest import listener, service
from rigs.guest.cuts import Aim, cut_during
from rigs.guest.headset import VirtualMuse
from rigs.guest.listener import DATABASE, FOLDER, PRELUDE
from rigs.guest.machine import Guest, eventually
from rigs.guest.service import STATE

JOURNAL = f"{DATABASE}-journal"
# The kernel then writes parts of a growing file by itself, as it does every half minute.
EAGER_WRITEBACK = "sysctl -q vm.dirty_expire_centisecs=100 vm.dirty_writeback_centisecs=100"


@pytest.fixture
def chance(request):
    return random.Random(request.node.name)


@pytest.fixture(scope="module")
def used_disk(tmp_path_factory):
    """Of a new install that has recorded three rated tracks."""
    disk = tmp_path_factory.mktemp("used") / "disk.img"
    with Guest(service.installed_disk(), VirtualMuse(speed=2)) as machine:
        listener.listen(machine.boot(), {"loved": 5, "loathed": 1, "middling": 3})
        machine.keep_disk(disk)
    yield disk
    disk.unlink()


@pytest.fixture
def guest(used_disk):
    with Guest(used_disk, VirtualMuse(speed=2)) as machine:
        machine.headset.in_range = False
        service.wait_until_started(machine.boot())
        yield machine


def cut(guest, script, aim):
    """Cuts, and boots. The service must start at its first try, and find nothing to report."""
    cut_during(guest, PRELUDE + script, aim)
    guest.headset.in_range = False
    service.wait_until_started(guest.boot())
    assert service.unit_property(guest, "NRestarts") == "0"
    status = service.status(guest) or listener.status(guest)
    assert (status["recording"]["problem"], status["model_problem"]) == (None, None)


def survives(guest, before, script, aim):
    """Every acknowledged rating, and all that was there before, must be there after the cut."""
    cut(guest, script, aim)
    after = listener.stored(guest)
    assert listener.acknowledged(guest).items() <= after.ratings.items(), "a rating is lost"
    assert before.is_within(after)
    return after


def in_a_transaction(count):
    return Aim(FOLDER, "write .*listening.db", count, present=(JOURNAL,))


def after_an_acknowledgement(count):
    return Aim("/mnt/host", "write .*acknowledged", count)


def ratings(way, name):
    return f"for n in $(seq 99); do play {name}-$n; rate_{way} {name}-$n $((n % 5 + 1)); done"


@pytest.mark.parametrize(
    ("way", "cuts", "most_writes"), [("on_page", 6, 150), ("by_command", 4, 40)]
)
def test_cuts_during_ratings(way, cuts, most_writes, guest, chance):
    stored = listener.stored(guest)
    for number in range(cuts):
        aim = in_a_transaction(chance.randint(20, most_writes))
        if number % 2:
            aim = after_an_acknowledgement(chance.randint(2, 4))
        stored = survives(guest, stored, ratings(way, number), aim)
    assert len(listener.acknowledged(guest)) >= cuts // 2


def test_without_its_syncs_the_daemon_fails_that_test(guest):
    module = "/opt/frisson/current/lib/*/site-packages/frisson/state/database.py"
    guest.run(f"sed -i 's/synchronous = FULL/synchronous = OFF/' {module}")
    guest.run("systemctl restart frisson; sync")
    # Whether the ratings are lost or the database is damaged depends on what the kernel wrote.
    with pytest.raises(AssertionError, match=r"a rating is lost|a damaged log"):
        survives(guest, listener.stored(guest), ratings("on_page", 0), after_an_acknowledgement(9))


def test_cuts_during_recording(guest, chance):
    stored = listener.stored(guest)
    aims = [Aim(FOLDER, r"write .*\.bdf", chance.randint(3, 12)) for _ in range(4)]
    aims += [Aim(FOLDER, step) for step in ("write .*recordings/.unfinished", r"rename .*\.bdf")]
    for number, aim in enumerate(aims):
        guest.run(f"{PRELUDE}{EAGER_WRITEBACK}; play {number}")
        before, stored = stored, survives_streaming(guest, stored, aim)
        assert "unfinished" in aim.change or "rename" in aim.change or stored != before


def survives_streaming(guest, stored, aim):
    guest.headset.in_range = True
    return survives(guest, stored, "sleep infinity", aim)


def test_cuts_during_migrations(guest, chance):
    before = listener.stored(guest)
    assert before.version == 1
    guest.run(f"systemctl stop frisson; cp -a {STATE} /root/version-1; systemctl start frisson")
    reset = f"systemctl stop frisson; rm -r {STATE}; cp -a /root/version-1 {STATE}; sync"
    # A new rating of a rated play takes the database through both migrations at once.
    for script, versions in [
        ("frisson learn on; sleep 60", {2}),
        ("frisson rate 2 --track middling", {1}),
    ] * 3:
        guest.run(f"{reset}; systemctl start frisson")
        aim = Aim(FOLDER, "write .*listening.db$", chance.randint(1, 4), present=(JOURNAL,))
        assert survives(guest, before, script, aim).version in versions
    guest.run(f"{PRELUDE}rate_on_page middling 2")
    assert listener.stored(guest).version == 3


def test_cuts_during_an_upgrade_from_the_release(on_release, chance):
    guest, opt = on_release, "/opt/frisson"
    stored, install = listener.stored(guest), f"sudo {service.copy_source(guest)}/deploy/install.sh"
    old = guest.run(f"realpath {opt}/current").strip()
    aims = [
        Aim(opt, "create .*/releases/", chance.randint(100, 1000)),
        Aim(opt, "create .*/releases/", chance.randint(2000, 4000)),
        Aim(opt, "rename .*/releases/.*/frisson.service"),
        Aim("/usr/local/bin", "write .*frisson"),
        Aim(opt, "rename .*/current"),
        Aim("/etc/systemd/system", r"write .*frisson\.service"),
        Aim("/etc/systemd/system", r"rename .*frisson\.service"),
        Aim(old, "delete ", chance.randint(100, 2000), present=(old,)),
    ]
    for number, aim in enumerate(aims):
        listener.status(guest)
        script = f"play {number}; rate_by_command {number} 4; {install}"
        stored = survives(guest, stored, script, aim)
    guest.run(install)
    assert guest.run(f"ls {opt}").split() == ["current", "releases"]
    assert len(guest.run(f"ls {opt}/releases").split()) == 1
    assert listener.status(guest)["rated_tracks"] == len(stored.ratings) == 3 + len(aims)
    assert listener.status(guest)["learn"] is False


def test_cuts_during_backups_erasures_and_a_restore(guest, chance):
    stored = listener.stored(guest)
    rolling = Aim(FOLDER, "write .*backups/.unfinished", chance.randint(1, 6))
    stored = survives(guest, stored, ratings("on_page", "backed-up"), rolling)

    backup = "frisson data backup /root/saved.zip"
    stored = survives(guest, stored, backup, Aim("/root", "write .*saved", chance.randint(2, 5)))
    guest.run(f"{backup}; cp /root/saved.zip /mnt/host")
    with zipfile.ZipFile(guest.share / "saved.zip") as archive:
        assert archive.testzip() is None

    plays = json.loads(guest.run("frisson data list --json"))["plays"]
    (play,) = (play["id"] for play in plays if play["track"] == "loathed")
    erase = f"frisson data erase --yes --play {play}"
    cut(guest, erase, Aim(FOLDER, r"delete .*\.bdf"))
    assert listener.stored(guest).ratings == stored.ratings
    guest.run(f"{erase}; ! grep -r loathed {STATE}")

    cut(guest, "frisson data erase --yes --all", Aim(STATE, r"delete .*\.bdf"))
    assert guest.run(f"find {STATE} -name '*.bdf'") == ""
    assert service.status(guest)["rated_tracks"] == 0

    restore = "frisson data restore /root/saved.zip"
    cut(guest, restore, Aim(STATE, r"rename .*\.bdf", 2))
    assert guest.run(f"find {STATE} -name '*.bdf'") == ""
    cut(guest, restore, Aim(STATE, "rename .*listeners/default$"))
    if not service.status(guest)["rated_tracks"]:
        guest.run(restore)
    assert listener.stored(guest)[1:] == stored[1:]


DAMAGE = {
    "truncated": f"truncate -s 6000 {DATABASE}",
    "emptied": f"truncate -s 0 {DATABASE}",
    "zeroed, with a garbled journal": f"""shred -n 0 -z {DATABASE}
        head -c 9000 /dev/urandom | tee {JOURNAL} >{DATABASE}-wal; chown frisson {DATABASE}-*""",
    "half written, as is its newest backup": f"""
        for file in {DATABASE} $(ls -v {FOLDER}/backups/* | tail -1); do
            dd if=/dev/urandom of=$file bs=4096 seek=2 count=4 conv=notrunc; done""",
}


@pytest.mark.parametrize("is_running", [False, True], ids=["stopped", "running"])
def test_a_damaged_database_loses_only_the_last_day_and_says_so(is_running, guest):
    """Each start is a day, and finds the clock where it was at the first."""
    for number, (kind, damage) in enumerate(DAMAGE.items()):
        guest.run(f"{PRELUDE}for n in 1 2 3; do play {number}-$n; rate_on_page {number}-$n 4; done")
        yesterday = listener.stored(guest)
        guest.run("systemctl stop frisson; date -s '2030-01-01 20:00'; systemctl start frisson")
        guest.run(f"{PRELUDE}for n in 4 5 6; do play {number}-$n; rate_on_page {number}-$n 4; done")
        if is_running:
            guest.run(damage)
        else:
            guest.run(f"systemctl stop frisson; {damage}; systemctl start frisson")
        guest.run(f"{PRELUDE}play {number}-after; rate_on_page {number}-after 2")
        eventually(lambda: service.status(guest)["recording"]["problem"], kind)
        for said in (
            guest.run("sudo frisson status"),
            guest.run("sudo frisson doctor", check=False),
            service.fetch(guest, "/api/doctor"),
        ):
            assert "restored from its backup of 20" in said, kind
        after = listener.stored(guest)
        assert (yesterday.is_within(after), after.ratings[f"{number}-after"]) == (True, 2), kind
        guest.run(f"rm {DATABASE}.damaged-*")
        eventually(lambda: not service.status(guest)["recording"]["problem"], "the notice to go")
