"""The two passes, against the dense formulas of Gaussian process regression."""

import numpy as np
import pytest

from frisson.picks.keys import album_key
from frisson.picks.posterior import ALBUM_SHARE, ARTIST_SHARE, Hierarchy, look_up


@pytest.mark.parametrize("seed", range(3))
def test_means_and_variances_agree_with_the_closed_form(seed):
    random, size, known, variance = np.random.default_rng(seed), 120, 50, 1.4
    artists = random.choice(["", *"abcdefghijklmnopqrst"], size)
    albums = random.choice(["", "Greatest Hits", "Live", "Debut"], size)
    precisions = random.exponential(2, known) * (random.random(known) < 0.8)
    values = random.normal(3.6, 1.2, known)

    songs = np.arange(size, dtype=np.uint64)
    keys = np.array(list(map(album_key, artists, albums)), np.uint64)
    hierarchy = Hierarchy(songs[:known], keys[:known])
    sums = np.float32(precisions), np.float32(precisions * values)
    posterior = hierarchy.posterior(*sums, variance)
    means, variances = look_up(hierarchy.keys, songs, keys, *posterior)

    same_artist = (artists[:, None] == artists) & (artists != "")
    same_album = same_artist & (albums[:, None] == albums) & (albums != "")
    prior = variance * (ARTIST_SHARE * same_artist + ALBUM_SHARE * same_album)
    np.fill_diagonal(prior, variance)
    seen = np.flatnonzero(precisions)
    inverse = np.linalg.inv(prior[np.ix_(seen, seen)] + np.diag(1 / precisions[seen]))
    mean = 3 + 0.9 * (inverse @ (values[seen] - 3)).sum() / (inverse.sum() + 1 / 0.5**2)
    gain = prior[:, seen] @ inverse
    assert means == pytest.approx(mean + gain @ (values[seen] - mean), abs=1e-4)
    assert variances == pytest.approx((prior - gain @ prior[seen]).diagonal(), abs=1e-4)
