"""The tables of listening.db, version by version.

A database is migrated only when it first needs a newer table, so that an upgrade can be undone.
"""

VERSION_1 = """
BEGIN IMMEDIATE;
CREATE TABLE IF NOT EXISTS plays (
    number INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, started REAL NOT NULL,
    track TEXT NOT NULL, title TEXT NOT NULL, artist TEXT NOT NULL, song TEXT NOT NULL,
    joined_s REAL NOT NULL, heard_s INTEGER NOT NULL, model TEXT, liking REAL, action TEXT,
    undone INTEGER NOT NULL DEFAULT 0, rating REAL, rated REAL
);
CREATE TABLE IF NOT EXISTS scores (
    play TEXT PRIMARY KEY REFERENCES plays (id) ON DELETE CASCADE, likings TEXT NOT NULL
);
CREATE TABLE IF NOT EXISTS recordings (
    number INTEGER PRIMARY KEY, file TEXT NOT NULL UNIQUE, kind TEXT NOT NULL,
    play TEXT REFERENCES plays (id) ON DELETE CASCADE, started REAL NOT NULL, day TEXT NOT NULL,
    simulated INTEGER NOT NULL, kept INTEGER NOT NULL DEFAULT 1
);
CREATE INDEX IF NOT EXISTS recordings_of_play ON recordings (play);
PRAGMA user_version = 1;
COMMIT;
"""
MIGRATIONS = {
    # What the learner keeps.
    2: (
        """CREATE TABLE IF NOT EXISTS signals (
            play TEXT PRIMARY KEY REFERENCES plays (id) ON DELETE CASCADE, sitting TEXT NOT NULL,
            day TEXT NOT NULL, album TEXT NOT NULL, ending TEXT, simulated INTEGER NOT NULL,
            signals BLOB NOT NULL, model TEXT, model_scores BLOB NOT NULL
        )""",
        "CREATE TABLE IF NOT EXISTS learned (fingerprint TEXT NOT NULL, status TEXT NOT NULL)",
        """CREATE TRIGGER IF NOT EXISTS unlearn AFTER DELETE ON signals
        BEGIN DELETE FROM learned; END""",
    ),
    # Ratings that were replaced, and what the page and picks need to know of a play that has ended.
    3: (
        """CREATE TABLE IF NOT EXISTS replaced_ratings (
            number INTEGER PRIMARY KEY, play TEXT NOT NULL REFERENCES plays (id) ON DELETE CASCADE,
            rating REAL NOT NULL
        )""",
        "CREATE INDEX IF NOT EXISTS replaced_ratings_of_play ON replaced_ratings (play)",
        """CREATE TABLE IF NOT EXISTS outcomes (
            play TEXT PRIMARY KEY REFERENCES plays (id) ON DELETE CASCADE, player TEXT NOT NULL,
            album TEXT NOT NULL, ending TEXT, validated INTEGER NOT NULL
        )""",
    ),
}
FORMAT_VERSION = max(MIGRATIONS)
