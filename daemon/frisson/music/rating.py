"""The scale that ratings and likings share."""

LOWEST_RATING, HIGHEST_RATING = 1.0, 5.0
