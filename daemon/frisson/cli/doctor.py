"""`frisson doctor`: each part of the setup, with a remedy for whatever fails."""

import asyncio
import json
import platform
from argparse import ArgumentParser, Namespace
from collections.abc import AsyncIterator
from contextlib import closing, suppress

from frisson import __version__
from frisson.api.checks import Advice, Checks, Finding
from frisson.api.client import Unreachable
from frisson.cli.arguments import ALL_SETTINGS, add_json, bind
from frisson.cli.lookup import bars_simulated_from_start, model_paths, state_folder
from frisson.cli.remote import connect
from frisson.errors import FrissonError, printable
from frisson.settings import Settings
from frisson.sources import open_source
from frisson.state import models
from frisson.state.database import read_database
from frisson.state.preferences import Preferences, preferences_in
from frisson.state.quota import used_bytes
from frisson.state.recorder import MB
from frisson.state.recovery import damage_in_words

# With the secrets, which mask themselves, these are kept out of what people paste in reports.
_PRIVATE = ("mqtt_username", "ble_device", "lsl_stream", "listener")
_MASK = "*" * 10


class ThoroughChecks(Checks):
    """The checks from outside the daemon, which need not be running. They read every file."""

    async def findings(self) -> AsyncIterator[Finding]:
        yield Finding(check="settings", result="ok", detail=self._given_settings())
        # Only now, since a broker that is out of reach takes seconds to give up on.
        with suppress(FrissonError, OSError), connect(self._settings) as client:
            self._status = client.status()
        async for finding in super().findings():
            yield finding

    def _given_settings(self) -> str:
        given = self._settings.model_dump(mode="json", exclude_defaults=True)
        pairs = (f"{name}={_MASK if name in _PRIVATE else value}" for name, value in given.items())
        return ", ".join(pairs) or "all defaults"

    async def headset(self) -> str:
        if self._status:
            return await super().headset()
        if self._settings.source == "lsl":
            return self._lsl_stream()
        try:
            open_source(self._settings).close()
        except FrissonError as error:
            if not self._settings.broker and "in use" in str(error):
                raise Advice("the OSC port is taken; that is fine if the daemon has it") from None
            raise
        raise Advice(
            "not seen, since no daemon is running; start it, or look with `frisson monitor`"
        )

    def _lsl_stream(self) -> str:
        from frisson.sources.lsl import source

        lsl = source.open_source(self._settings)
        try:
            header = lsl.find()
        except FrissonError as error:
            raise Advice(str(error)) from None
        return (
            f"an LSL stream answers, with {header.column_count} columns at {header.rate_hz:g} Hz; "
            "`frisson monitor` shows its channels and their contact"
        )

    async def broker(self) -> str:
        if address := self._settings.broker:
            from frisson.api.mqtt_client import BrokerClient

            with closing(BrokerClient(self._settings, address)) as client:
                client.check_broker()
                try:
                    client.status()
                except Unreachable:
                    step = "restart" if self._status else "start"
                    raise FrissonError(
                        f"it answers, but no daemon is online as {self._settings.topic_prefix}; "
                        f"run `sudo systemctl {step} frisson`, and see `journalctl -u frisson`"
                    ) from None
        return await super().broker()

    async def model(self) -> str:
        if not (paths := model_paths(self._settings, None)):
            return await super().model()
        manifest = models.checked(paths[0], self._preferences().layout).manifest
        traits = {key: getattr(manifest, key) for key in ("method", "validated", "simulated")}
        return self._judge_bundle(traits)

    def _bars_simulated(self) -> bool:
        if self._status:
            return super()._bars_simulated()
        return bars_simulated_from_start(self._settings)

    def _used_mb(self) -> int:
        """This also opens each database, to find any damage."""
        state = state_folder(self._settings)
        for folder in state.listeners():
            with state.as_owner(), read_database(folder):
                if damage := damage_in_words(folder):
                    raise FrissonError(damage)
        return used_bytes(state) // MB

    def _storing(self) -> tuple[bool, bool, int]:
        if self._status:
            return super()._storing()
        preferences = self._preferences()
        preferences.follow(self._settings)
        return preferences.is_on("learn"), preferences.is_on("record"), 0

    def _preferences(self) -> Preferences:
        settings = self._settings
        return preferences_in(state_folder(settings)) if settings.state_dir else Preferences()


def configure(parser: ArgumentParser) -> None:
    bind(parser, doctor, ALL_SETTINGS)
    add_json(parser)


def doctor(settings: Settings, arguments: Namespace) -> None:
    if not arguments.json:
        print(f"frisson {__version__}, Python {platform.python_version()}, {platform.machine()}")
    checks = ThoroughChecks(settings, status={})
    findings = asyncio.run(_collect(checks, shown=not arguments.json))
    if arguments.json:
        print(json.dumps(findings))
    if any(finding["result"] == "failed" for finding in findings):
        raise SystemExit(1)


async def _collect(checks: Checks, shown: bool) -> list[Finding]:
    findings = []
    async for finding in checks.findings():
        findings.append(finding)
        if shown:
            print(printable("{result:<7}{check:<10}{detail}".format_map(finding)), flush=True)
    return findings
