"""Learns a weight for each signal, by Bayesian regression averaged over several priors."""

from typing import NamedTuple

import numpy as np

from frisson.eeg.samples import Floats
from frisson.learning.priors import COVARIANCE, NAMED_SIGNALS, PATTERNS
from frisson.methods.signals import BAND_NAMES, BAND_SIGNALS, REGIONS

# The correlations with liking that each prior allows for, and how likely each is thought to be.
_EFFECT_SIZES = np.array([0.25, 0.45, 0.8])
_SIZE_ODDS = np.log([0.45, 0.4, 0.15])
# How likely the effect is thought to lie in the named signals, in one pattern, or anywhere.
_NAMED_ODDS, _PATTERN_ODDS, _WIDE_ODDS = np.log([0.6, 0.3, 0.1])
# A named signal's prior mean in standard deviations, which makes its sign right 7 times in 10.
_SIGN_LEAN = 0.5
_NAMED = np.column_stack(list(NAMED_SIGNALS.values()))
_PRIOR_SCALES = np.sqrt(COVARIANCE.diagonal())
_PRIOR_CORRELATION = COVARIANCE / np.outer(_PRIOR_SCALES, _PRIOR_SCALES)
# The prior's scales and correlations count as this many plays.
_SCALE_PLAYS, _CORRELATION_PLAYS = 2, 10
_SMOOTHING_PLAYS = 100
# A signal is clipped at this many standard deviations, so that one bad play cannot decide.
CLIP = 3.0
_HALF_LIFE_PLAYS = 2000
_MOST_EXPLAINED = 0.9


class ReadoutFit(NamedTuple):
    """A fitted read-out. Its product with a play's deviations is that play's expected surprise."""

    values: Floats
    # Deviations are clipped to within these.
    limits: Floats
    # A guess times this is its exponent in the running test.
    boldness: float


class Readout:
    """The sums that a regression of surprises on signals needs. Old plays slowly fade from them."""

    def __init__(self) -> None:
        self._signal_products = np.zeros_like(COVARIANCE)
        self._cross_products = np.zeros(len(COVARIANCE))
        self._surprise_squares = self._freedom = 0.0

    def add_block(self, deviations: Floats, surprises: Floats) -> None:
        """Take a block's signals, less their mean over it, shaped (plays, signals)."""
        deviations = deviations.clip(-(limits := CLIP * self._scales()), limits)
        centred = surprises - surprises.sum() / len(surprises)
        kept = 0.5 ** (len(surprises) / _HALF_LIFE_PLAYS)
        self._signal_products = kept * self._signal_products + deviations.T @ deviations
        self._cross_products = kept * self._cross_products + centred @ deviations
        self._surprise_squares = kept * self._surprise_squares + float(centred @ centred)
        self._freedom = kept * self._freedom + len(surprises) - 1

    def fit(self) -> ReadoutFit:
        """The posterior mean, over every prior and effect size."""
        scales, covariance = self._standardised()
        score, information = self._cross_products / scales, self._surprise_squares
        named = _NAMED * scales[:, None]
        named /= np.sqrt((named * (covariance @ named)).sum(axis=0))
        # Each pattern is read with the weights that best cancel the other signals' noise.
        patterns = np.linalg.inv(self._smoothed(covariance)) @ (PATTERNS / scales[:, None])
        patterns /= np.sqrt((patterns * (covariance @ patterns)).sum(axis=0))
        regression = _Regression(covariance, score, information, self._freedom)
        fits = (
            regression.joint(named, _NAMED_ODDS, named.sum(axis=1)),
            regression.separate(patterns, _PATTERN_ODDS),
            regression.joint(np.eye(len(scales)), _WIDE_ODDS),
        )
        odds, means = (np.concatenate(parts, axis=-1) for parts in zip(*fits, strict=True))
        shares = np.exp(odds - odds.max())
        weights = means @ shares / shares.sum()
        explained = float(weights @ covariance @ weights) * information / max(self._freedom, 1)
        return ReadoutFit(
            weights / scales, CLIP * scales, 1 / (1 - min(explained, _MOST_EXPLAINED))
        )

    def shares(self, weights: ReadoutFit) -> Floats:
        """Each signal's share of the guesses' variance, with 0 for one that only cancels noise."""
        scales, covariance = self._standardised()
        standard = weights.values * scales
        parts = np.maximum(standard * (covariance @ standard), 0)
        shares: Floats = parts / max(parts.sum(), 1e-300)
        return shares

    def _smoothed(self, covariance: Floats) -> Floats:
        """The covariance drawn towards a product of one across bands and one across regions.

        That has few enough parameters to be inverted well after a few dozen plays.
        """
        shape = (len(BAND_NAMES), len(REGIONS))
        cells = covariance[:BAND_SIGNALS, :BAND_SIGNALS].reshape(*shape, *shape)
        bands, regions = np.einsum("arbr->ab", cells), np.einsum("aras->rs", cells)
        product = np.diag(covariance.diagonal())
        product[:BAND_SIGNALS, :BAND_SIGNALS] = np.kron(bands, regions) / np.trace(bands)
        share = _SMOOTHING_PLAYS / (_SMOOTHING_PLAYS + self._freedom)
        return share * product + (1 - share) * covariance

    def _scales(self) -> Floats:
        squares = self._signal_products.diagonal() + _SCALE_PLAYS * _PRIOR_SCALES**2
        # A signal that a headset lacks, or that hardly ever varies, must not become a loud one.
        scales: Floats = np.sqrt(squares / (self._freedom + _SCALE_PLAYS)).clip(_PRIOR_SCALES / 4)
        return scales

    def _standardised(self) -> tuple[Floats, Floats]:
        scales = self._scales()
        products = self._signal_products / np.outer(scales, scales)
        products += _CORRELATION_PLAYS * _PRIOR_CORRELATION
        return scales, products / (self._freedom + _CORRELATION_PLAYS)


class _Regression(NamedTuple):
    """Gaussian posteriors for weights whose `score` is about `information * covariance @ weights`.

    Each method returns the log posterior odds of its candidates, and their posterior means, shaped
    (signals, candidates).
    """

    covariance: Floats
    score: Floats
    information: float
    freedom: float

    def joint(
        self, basis: Floats, odds: float, expected: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """All columns of the basis at once, with a candidate for each effect size.

        The prior's mean lies along `expected`, if that is given.
        """
        spreads, rotation = np.linalg.eigh(basis.T @ self.covariance @ basis)
        basis, variances = basis @ rotation, _EFFECT_SIZES**2 / spreads.sum()
        prior_means = np.zeros((len(basis), len(variances)))
        if expected is not None:
            prior_means += np.outer(expected, _SIGN_LEAN * np.sqrt(variances))
        predicted = self.information * self.covariance @ prior_means
        residual = basis.T @ (self.score[:, None] - predicted)
        growth = 1 + self.information * np.outer(spreads, variances)
        steps = residual * variances / growth
        gain = (prior_means * (2 * self.score[:, None] - predicted)).sum(axis=0)
        gain += (residual * steps).sum(axis=0)
        fit = self._log_likelihood(gain) - np.log(growth).sum(axis=0) / 2
        return odds + _SIZE_ODDS + fit, prior_means + basis @ steps

    def separate(self, basis: Floats, odds: float) -> tuple[Floats, Floats]:
        """Each column of the basis, of unit variance, alone, at each effect size."""
        along, growth = self.score @ basis, 1 + self.information * _EFFECT_SIZES[:, None] ** 2
        steps = along * _EFFECT_SIZES[:, None] ** 2 / growth
        fit = self._log_likelihood(along * steps) - np.log(growth) / 2
        each_odds = odds - np.log(len(along)) + _SIZE_ODDS[:, None]
        return (each_odds + fit).ravel(), (basis[:, None] * steps).reshape(len(basis), -1)

    def _log_likelihood(self, gain: Floats) -> Floats:
        """From the sum of squares that a candidate explains, with the noise's level unknown."""
        plays = self.freedom + _CORRELATION_PLAYS
        return -plays / 2 * np.log1p(-np.minimum(gain / plays, _MOST_EXPLAINED))
