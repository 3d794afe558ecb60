"""Which plays judge a model, and which actions the listener has ruled out."""

from frisson.learning.track_record import RECENT_TRACKS
from frisson.messages import Action
from frisson.music.play import Play
from frisson.music.track import Track
from frisson.state.database import open_database
from frisson.state.summary import summarise
from rigs.state_folders import add_play


def test_a_song_that_the_model_may_have_been_fitted_on_does_not_judge_it(folder):
    add_play(folder, "trained-on", rating=5, recorded=True, model="old", verdict=3)
    add_play(folder, "had-no-eeg", rating=5, model="old", verdict=3)
    add_play(folder, "trained-on", rating=5, model="new", verdict=5)
    add_play(folder, "had-no-eeg", rating=5, model="new", verdict=4)
    add_play(folder, "first-heard", rating=5, recorded=True, model="new", verdict=3)
    record = summarise(folder, "new").track_record
    assert (record["tracks"], record["mean_error"]) == (2, 1.5)


def test_a_model_answers_only_for_its_own_verdicts_and_actions(folder):
    add_play(folder, "a", rating=5, undone=True, model="old", verdict=1, action=Action.SKIP)
    add_play(folder, "b", rating=5, model="new", verdict=4.5, action=Action.LIKE)
    record = summarise(folder, "new").track_record
    assert [record[key] for key in ("tracks", "mean_error", "actions", "undone")] == [1, 0.5, 1, 0]


def test_a_model_is_judged_by_the_latest_play_of_each_recent_song(folder):
    with open_database(folder) as database:
        songs = ["long ago", *map(str, range(RECENT_TRACKS))]
        for verdict, heard in ((1, songs), (5, songs[1:])):
            for song in heard:
                database.save_play(play := Play("default", Track(song), model="m", verdict=verdict))
                database.rate(play.id, 5)
    record = summarise(folder, "m").track_record
    assert (record["tracks"], record["mean_error"]) == (RECENT_TRACKS, 0)


def test_the_latest_rating_or_undo_of_a_song_rules_out_an_action(folder):
    for song, rating in (("liked", 1), ("liked", 4), ("disliked", 2), ("neutral", 3)):
        add_play(folder, song, rating)
    add_play(folder, "undone", undone=True, action=Action.LIKE)
    forbidden = summarise(folder, None).forbidden
    songs = ("liked", "disliked", "neutral", "undone", "unheard")
    assert list(map(forbidden.get, songs)) == ["skip", "like", None, "like", None]
