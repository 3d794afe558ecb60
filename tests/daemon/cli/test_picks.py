"""`frisson picks` with no daemon, and its files."""

import csv
import shutil

import pytest

from frisson.cli import main
from frisson.music.picked import as_m3u
from rigs import ROOT, free_port, strict_json
from rigs.processes import refusal
from rigs.state_folders import NASTY, add_play, command, every_byte, history


def test_picks_are_best_first_each_with_its_reason(folder, tmp_path, capsys):
    for song, rating in (("middling", 3), ("loved", 5), ("hated", 1), ("unrated", None)):
        add_play(folder, song, rating)
    picks = strict_json(command(capsys, tmp_path, "picks", "--json"))["picks"]
    assert all({"id", "title", "artist", "estimate", "why"} <= pick.keys() for pick in picks)
    assert (picks[0]["id"], picks[-1]["id"], len(picks)) == ("loved", "hated", 4)
    assert "5" in picks[0]["why"]
    lines = command(capsys, tmp_path, "picks", "--count", 1).splitlines()
    assert [line.split()[-1] for line in lines] == ["loved", picks[0]["why"].split()[-1]]


@pytest.mark.parametrize(
    "fixture", sorted(p.name for p in (ROOT / "tests/fixtures").glob("state-*"))
)
def test_every_stored_version_gives_picks_and_is_left_as_it_was(tmp_path, capsys, fixture):
    state = shutil.copytree(ROOT / "tests" / "fixtures" / fixture, tmp_path / "state")
    before = every_byte(state)
    for name in (path.name for path in (state / "listeners").iterdir() if "%" not in path.name):
        answer = strict_json(command(capsys, state, "picks", "--json", "--listener", name))
        songs = {play.song for play in history(state, name).plays}
        assert len(answer["picks"]) == min(len(songs), 50)
    assert every_byte(state) == before


def test_the_files_keep_titles_as_text_and_the_playlist_leaves_out_dislikes(
    folder, tmp_path, capsys
):
    for song, rating in ((NASTY, 5), ("#1 hit.flac", 4.5), ("Björk/Jóga.flac", 4), ("hated", 1)):
        add_play(folder, song, rating)
    m3u, table = tmp_path / "picks.m3u", tmp_path / "picks.csv"
    assert "\x1b" not in command(capsys, tmp_path, "picks", "--m3u", m3u, "--csv", table)
    entries = [line for line in m3u.read_text().splitlines() if not line.startswith("#")]
    assert entries == ["./#1 hit.flac", "Björk/Jóga.flac"]
    with table.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["id"][:5] for row in rows] == ["'=cmd", "#1 hi", "Björk", "hated"]
    assert float(rows[0]["estimate"]) > 4


def test_a_title_cannot_add_an_entry_to_the_playlist():
    pick = {"id": "a.flac", "title": "A\n/etc/passwd\u2028b", "artist": "", "estimate": 4}
    assert as_m3u([pick]).splitlines()[2:] == ["a.flac"]


def test_with_mpd_down_the_history_is_ranked_and_the_cause_is_given(folder, tmp_path, capsys):
    add_play(folder, "loved", 5)
    answer = strict_json(command(capsys, tmp_path, "picks", "--json", "--mpd-port", free_port()))
    assert [pick["id"] for pick in answer["picks"]] == ["loved"]
    assert "MPD could not list its songs" in answer["problem"]


def test_mistakes_name_their_remedy(folder, tmp_path, capsys):
    folder.make()
    assert "nothing to pick from" in command(capsys, tmp_path, "picks")
    assert "--state-dir" in refusal(main, ["picks"], capsys)
    assert "mpd_host" in refusal(main, ["picks", "--state-dir", tmp_path, "--store"], capsys)
    assert "no listener" in refusal(main, ["picks", "--state-dir", tmp_path / "none"], capsys)
