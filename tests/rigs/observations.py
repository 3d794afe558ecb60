"""Small made-up histories for the learner, which need no recordings."""

from frisson.learning.learner import Learner
from frisson.learning.priors import COVARIANCE
from rigs.simulated_listeners import Listener


def listener(seed=0, r=0.0, effect="named"):
    return Listener(seed, r, effect, covariances=(COVARIANCE, COVARIANCE))


def learned(plays):
    learner = Learner()
    for play in plays:
        learner.add(play)
    return learner


def status(plays):
    return learned(plays).result().status
