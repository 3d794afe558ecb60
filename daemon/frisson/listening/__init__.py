"""Matches what is playing to the EEG, and decides on likes and skips. See docs/listening.md.

`Controller` starts and ends plays, and passes each scored second to the rest: `RestScheduler`
turns silence into a baseline, `OngoingPlay` averages a play's scores, `SkipPolicy` decides,
`Actions` carries the decision out, and `RecordingBuffer` sends EEG to the disk. `Listeners` knows
who is listening, with which model and switches. While `learn` is on, `Measurer` stores each play's
signals, and `Learning` keeps a `StoredLearner` in step with them. `Picker` keeps a
`Recommender`'s pick queued, and `StarSharing` exchanges ratings with MPD. `RecentPlays` says which
play a rating means. All of it runs on the event loop, but for the sums behind picks.
"""
