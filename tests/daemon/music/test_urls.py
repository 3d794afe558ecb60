"""No password or token in a URL gets into a track."""

from urllib.parse import quote

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from frisson.api.track import TrackSet
from frisson.music.track import Track
from frisson.music.urls import without_secrets

SECRETS = ("9f86d081884c7d659a2feaa0c55ad015", "Zk3xQ9vTb7LmW2pR8sYd4A")
# Each has a place for a secret and for a song.
ADDRESSES = [
    "http://ann:{secret}@radio.example/{song}.mp3",
    "http://ann:a/{secret}@radio.example/{song}.mp3",
    "smb://ann:p@{secret}@nas/music/{song}.flac",
    "https://radio.example/{song}?token={secret}",
    "https://radio.example/{song}?unheard_of={secret}&expires=1790000000",
    "http://radio.example/{song}?{secret}",
    "http://radio.example/live?token={secret}#Band - {song}",
    "http://radio.example/{song}#access_token={secret}",
    "http://radio.example/{song};jsessionid={secret}",
    "http://radio.example/My {song}.mp3|Authorization=Bearer {secret}",
    "https://nas.example/rest/stream.view?u=ann&t={secret}&s={secret}&v=1.16.1&c=x&id={song}",
    "https://nas.example/rest/stream?id={song}&amp;u=ann&amp;p=enc:{secret}",
    "https://nas.example/stream?id={song};key={secret}",
    "http://nas.example:8096/Audio/{song}/universal?api_key={secret}",
    "http://nas.example:32400/library/parts/{song}/file.flac?X-Plex-Token={secret}",
    "/media/local/{song}.mp3?authSig={secret}",
    "{song}.mp3?token={secret}",
    "https://cdn.example/{secret}/1790000000/{song}.mp3",
    "https://cdn.example/token/{secret}/{song}.mp3",
    "https://cdn.example/exp=1790000000~acl=%2F*~hmac={secret}/{song}.m3u8",
    "https://cdn.example/audio/eyJhbGciOiJIUzI1NiJ9.eyJpZCI6MX0.{secret}/{song}.mp3",
    "x-rincon-mp3radio://ann:{secret}@radio.example/{song}?k={secret}",
    "aac://https://radio.example/{secret}/{song}.aac?listener={secret}",
    "x-sonosapi-hls:{song}?sid=303&flags=8224&sn=3&token={secret}",
]
WRAPPERS = [
    lambda address: address,
    lambda address: f"x-sonos-http:{quote(address, safe='')}?sid=9&flags=8224",
    lambda address: f"http://proxy.example/play?url={quote(address, safe='')}",
    lambda address: f"http://proxy.example/{quote(quote(address, safe=''), safe='')}",
]


@pytest.mark.parametrize("address", ADDRESSES)
def test_the_secret_goes_and_the_song_stays(address):
    for wrap in WRAPPERS:
        first, rotated, other = (
            Track(wrap(address.format(secret=secret, song=song)))
            for secret, song in ((SECRETS[0], "one"), (SECRETS[1], "one"), (SECRETS[0], "two"))
        )
        assert SECRETS[0] not in first.id
        assert "ann" not in first.id
        assert rotated.continues(first)
        assert other.id != first.id
        assert Track(first.id) == first


def test_a_short_secret_goes_too():
    assert without_secrets("http://a:b@h/s?u=a&p=1234&id=7&zz=abc") == "http://h/s?id=7"


def test_a_token_that_is_the_songs_only_name_still_tells_songs_apart():
    ids = {without_secrets(f"https://nas.example/share/{secret}") for secret in SECRETS}
    assert len(ids) == 2
    assert not any(secret in name for secret in SECRETS for name in ids)


@pytest.mark.parametrize(
    "text",
    [
        "spotify:track:4uLU6hMCjMI75M1A2tKUQC",
        "https://open.spotify.com/track/4uLU6hMCjMI75M1A2tKUQC",
        "library://track/4uLU6hMCjMI75M1A2tKUQC",
        "x-sonos-spotify:spotify%3atrack%3a4uLU6hMCjMI75M1A2tKUQC?sid=9&flags=8224&sn=7",
        "x-file-cifs://nas/music/Who's Next?/01 Baba @ Home.flac",
        "file:///music/9f86d081884c7d659a2feaa0c55ad015/What%3F.mp3",
        "local:track:Big%20Audio/E%3DMC2.flac",
        "Big Audio Dynamite/E=MC2 (100% mix) #1?.flac",
        "album.cue/track0003",
        "https://www.youtube.com/watch?v=dQw4w9WgXcQ",
        "http://[::1]:8000/@ann/TheLongAndWindingRoadRemastered2009.mp3",
        "http://radio.example:8000/;stream.mp3?sid=1&type=.mp3#Who? Me @ Home",
        "http://nas.example/Audio/9f86d081884c7d659a2feaa0c55ad015/stream.flac",
        "http://nas.example/stream?id=9f86d081884c7d659a2feaa0c55ad015",
        "Is This It? | Live",
    ],
)
def test_ordinary_ids_and_titles_are_unchanged(text):
    assert without_secrets(text) == text


def test_a_title_that_falls_back_to_the_address_is_cleaned_in_track_set_too():
    address = f"http://radio.example/live?token={SECRETS[0]}"
    for payload in ({"title": address}, {"id": f"{address}#{address}", "artist": address}):
        assert SECRETS[0] not in repr(TrackSet(**payload, album=address).report())


PIECES = ["http://", "x:", "token", "id", "url", "a", "%3F", "%3D", "%25", *"/?&=#@:;| ", *SECRETS]


@settings(max_examples=300)
@given(st.lists(st.sampled_from(PIECES) | st.text(max_size=2), max_size=30).map("".join))
def test_cleaning_twice_changes_nothing(text):
    once = without_secrets(text)
    assert without_secrets(once) == once
