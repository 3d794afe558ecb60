"""The page's token on disk, and the count of wrong ones."""

import errno
import json
from types import SimpleNamespace

import pytest

from frisson.errors import NewerFormat
from frisson.settings import Settings
from frisson.state.folder import StateFolder
from frisson.state.page_token import renew_token, stored_token
from frisson.web import access
from frisson.web.access import MAX_WRONG_TOKENS, WRONG_TOKENS_S, Token, WrongTokens


@pytest.fixture
def file(tmp_path):
    return StateFolder(tmp_path).page_token


def test_a_token_is_private_lasts_across_starts_and_goes_with_its_file(file, tmp_path):
    token = Token(Settings(state_dir=tmp_path))
    first = token.value
    assert (file.stat().st_mode & 0o777, Token(Settings(state_dir=tmp_path)).value) == (
        0o600,
        first,
    )
    file.unlink()
    assert not token.admits(first)
    assert token.admits(json.loads(file.read_text())["token"])
    assert Token(Settings()).value != Token(Settings()).value


@pytest.mark.parametrize("damage", ["", "[]", '{"format_version": 1, "token": ""}', "[" * 1000])
def test_a_damaged_file_admits_nobody_and_gets_a_new_token(damage, file, tmp_path):
    file.write_text(damage)
    token = Token(Settings(state_dir=tmp_path))
    assert (token.admits(""), len(token.value)) == (False, 24)
    assert token.value == stored_token(StateFolder(tmp_path))


def test_a_newer_file_is_left_alone(file, tmp_path, caplog):
    file.write_text(newer := json.dumps({"format_version": 2, "token": "x" * 24}))
    with pytest.raises(NewerFormat):
        stored_token(StateFolder(tmp_path))
    assert not Token(Settings(state_dir=tmp_path)).admits("x" * 24)
    assert (file.read_text(), "newer Frisson" in caplog.text) == (newer, True)


def test_a_token_that_cannot_be_read_admits_nobody_until_it_can(tmp_path, monkeypatch):
    def fail(_):
        raise OSError(errno.EIO, "the card is worn out")

    token = Token(Settings(state_dir=tmp_path))
    revoked, right = token.value, renew_token(StateFolder(tmp_path))
    with monkeypatch.context() as failing:
        failing.setattr(access, "stored_token", fail)
        assert not token.admits(revoked)
        assert not token.admits(right)
        assert not Token(Settings(state_dir=tmp_path)).admits(right)
    assert token.admits(right)


def test_wrong_tokens_are_forgotten_after_a_minute_and_addresses_are_bounded(monkeypatch):
    monkeypatch.setattr(access, "time", clock := SimpleNamespace(monotonic=lambda: 0))
    wrong = WrongTokens()
    for number in range(MAX_WRONG_TOKENS):
        wrong.add_wrong("guesser", str(number))
    clock.monotonic = lambda: WRONG_TOKENS_S - 1
    assert wrong.is_over_limit("guesser")
    clock.monotonic = lambda: WRONG_TOKENS_S
    assert not wrong.is_over_limit("guesser")
    for number in range(1000):
        wrong.add_wrong(str(number), "x")
        wrong.add_right(str(number))
    assert len(wrong._tried) == len(wrong._trusted) == 256
