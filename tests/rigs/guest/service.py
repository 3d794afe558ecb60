"""Frisson in the guest, installed and used as its owner would."""

import fcntl
import hashlib
import json
import shlex
import shutil
import subprocess

from rigs import ROOT
from rigs.guest.machine import Guest, cache, eventually

RELEASE = "720d422"
SETTINGS, STATE, PAGE = "/etc/frisson/frisson.toml", "/var/lib/frisson", "http://127.0.0.1:3747"
INSTALLED_FROM = (
    "daemon",
    "training",
    "deploy",
    "systemd",
    "pyproject.toml",
    "README.md",
    "LICENSE",
)
_KEPT_DISKS = 6


def copy_source(guest, commit=None):
    """Shares the working tree, or a commit, and returns its folder in the guest."""
    folder = guest.share / (commit or "current")
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    pack = ["git", "archive", commit] if commit else ["tar", "--create", "--exclude=__pycache__"]
    packed = subprocess.run([*pack, *INSTALLED_FROM], cwd=ROOT, check=True, capture_output=True)
    subprocess.run(["tar", "--extract"], cwd=folder, check=True, input=packed.stdout)
    return f"/mnt/host/{folder.name}"


def installed_disk(commit=None):
    """The cached disk of a guest that has just run the installer. Its output is beside it."""
    folder = cache() / "installed"
    folder.mkdir(exist_ok=True)
    with Guest() as guest:
        source = copy_source(guest, commit)
        digest = hashlib.sha256((cache() / "disk/finished").read_bytes())
        for path in sorted(path for path in guest.share.rglob("*") if path.is_file()):
            digest.update(bytes(path.relative_to(guest.share)) + path.read_bytes())
        disk = folder / f"{digest.hexdigest()[:12]}.img"
        with disk.with_suffix(".log").open("a") as log:
            fcntl.flock(log, fcntl.LOCK_EX)
            if not disk.exists():
                guest.headset.in_range = False
                # The release's installer fails whenever its benchmark sees no 10 ms tick pass.
                tries = [f"sudo {source}/deploy/install.sh"] * (60 if commit == RELEASE else 1)
                log.write(guest.boot().run(" || ".join(tries)))
                guest.keep_disk(disk.with_suffix(".part"))
                disk.with_suffix(".part").rename(disk)
    disk.touch()
    for old in sorted(folder.glob("*.img"), key=lambda path: path.stat().st_mtime)[:-_KEPT_DISKS]:
        old.unlink()
    return disk


def configure(guest, **settings):
    """Sets these settings, and restarts the service."""
    script = ""
    for key, value in settings.items():
        line = shlex.quote(f"{key} = {json.dumps(value)}")
        script += f"sed -i '/^{key} *=/d' {SETTINGS}; echo {line} >>{SETTINGS}\n"
    guest.run(f"{script}sync; systemctl restart frisson")


def unit_property(guest, name, unit="frisson"):
    return guest.run(f"systemctl show --value --property {name} {unit}").strip()


def wait_until_started(guest):
    eventually(lambda: unit_property(guest, "ActiveState") == "active", "the service")


def fetch(guest, path, payload=None, seconds=30):
    """The body of the page's answer, or as much as comes in `seconds`. A payload is posted."""
    data = "" if payload is None else f"--data {shlex.quote(json.dumps(payload))}"
    return guest.run(
        f"""token=$(grep -oP '"token": *"\\K[^"]+' {STATE}/page.json)
        curl -s --max-time {seconds} -H "Authorization: Bearer $token" {data} '{PAGE}{path}'""",
        check=False,
    )


def status(guest):
    """Empty while the daemon does not answer."""
    answer = fetch(guest, "/api/status")
    return json.loads(answer) if answer.startswith("{") else {}


def wait_for_status(guest, **wanted):
    def reached():
        return wanted.items() <= (now := status(guest)).items() and now

    return eventually(reached, wanted)


def install_model(guest, bundle):
    shutil.copytree(bundle, guest.share / "model", dirs_exist_ok=True)
    guest.run("frisson model install /mnt/host/model")
