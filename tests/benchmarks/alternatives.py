"""Ideas that might beat `power`, on held-out tracks of real EEG. See docs/methods/power.md."""

import csv
import sys

import numpy as np
from pyriemann.tangentspace import TangentSpace

from frisson.dsp.rhythms import RhythmFilter
from frisson.eeg.layout import MUSE
from frisson.eeg.samples import Block
from frisson_train.algorithms.bayesian_ridge import averaged_ridge
from frisson_train.job import Job
from frisson_train.methods.base import TrainerSpec
from frisson_train.methods.power import Trainer
from frisson_train.study.excerpts import Excerpt, PlaySignal
from frisson_train.study.targets import Targets
from frisson_train.validation.held_out import decisions
from frisson_train.validation.metrics import skill
from frisson_train.validation.splits import Fold, folds_by_track, folds_for
from rigs import shared
from rigs.signals import real_eeg

EFFECTS, STRENGTH = 20, 0.7


def random_effects(random):
    """One to three bands anywhere in 4-48 Hz: on a sensor, a pair, opposed in a pair, or on all."""
    for _ in range(random.integers(1, 4)):
        low, gain = 4 * 8 ** random.random(), random.uniform(0.06, 0.14) * random.choice([-1, 1])
        high = min(48, low * random.uniform(1.4, 2.4))
        left, right = [("AF7", "AF8"), ("TP9", "TP10")][random.integers(2)]
        places = [
            {left: 1},
            {left: 1, right: 1},
            {left: 0.5, right: -0.5},
            dict.fromkeys(MUSE.channels, 1),
        ]
        yield from (
            (name, low, high, gain * share) for name, share in places[random.integers(4)].items()
        )


def covariances(trainer, track):
    bank = RhythmFilter(trainer.coefficients, 4, track.rate_hz)
    seconds = filter(None, (bank.push(track.second(n)) for n in range(3, track.seconds)))
    waves = np.concatenate([each.real[..., each.valid.all(axis=0)] for each in seconds], axis=-1)
    matrices = waves @ waves.swapaxes(1, 2)
    return matrices / np.exp(np.log(np.diagonal(matrices, axis1=1, axis2=2)).mean())


def contenders(trainer, plays, targets, days):
    extracted = [trainer.extract(play) for play in plays]
    power = np.array([np.nanmean(windows, axis=0) for windows in extracted])
    matrices = np.array([covariances(trainer, play.track) for play in plays])

    def by(trainer, rows, seen, held_out):
        fill = trainer.encoder([extracted[row] for row in seen])
        fitted = trainer.fit(list(fill(rows[seen])[:, None]), targets.take(seen), fill)
        return decisions(fitted.predict(fill(rows[held_out])))

    def tangent(seen, held_out):
        rows = np.hstack(
            [TangentSpace().fit(m[seen]).transform(m) for m in matrices.swapaxes(0, 1)]
        )
        rows, mean = rows - rows[seen].mean(axis=0), targets.values[seen].mean()
        weights = averaged_ridge(
            rows[seen], (targets.values[seen] - mean)[:, None, None], [np.ones(rows.shape[1])]
        )
        predicted = mean + rows[held_out] @ weights[:, 0, 0]
        return predicted > 0.5 if targets.classes else predicted

    def per_day(seen, held_out):
        # Against the day's earlier tracks, which is all that a daemon could know.
        earlier = np.tril(days[:, None] == days, -1)
        means = (earlier @ power + power[seen].mean(axis=0)) / (earlier.sum(axis=1)[:, None] + 1)
        return by(trainer, power - means, seen, held_out)

    return {
        "power": lambda *fold: by(trainer, power, *fold),
        "plain ridge": lambda *fold: by(trainer.with_options(prior="plain"), power, *fold),
        "covariances in tangent space": tangent,
        "normalised per day": per_day,
    }


def held_out_skill(predict, folds, targets):
    predicted = np.empty(len(targets.values))
    for fold in folds:
        predicted[fold.held_out] = predict(*fold)
    return skill(predicted, targets)


def planted():
    sys.path.append(str(shared("tools")))
    from make_study import plant

    with shared("data/muse-background/days.csv").open() as file:
        days = np.array([row["day"] for row in csv.DictReader(file)])
    trainer, background = Trainer(TrainerSpec(MUSE, [110])), [real_eeg(n).T for n in range(1, 31)]
    for seed in range(EFFECTS):
        random, plays = np.random.default_rng(1000 + seed), []
        effects, ratings = (
            tuple(random_effects(random)),
            random.permutation(np.arange(30) % 5 + 1.0),
        )
        for eeg, rating in zip(map(np.copy, background), ratings, strict=True):
            plant(eeg, STRENGTH * (rating - 3), effects)
            plays.append(PlaySignal(Excerpt.of(Block.from_microvolts(0, eeg.T), 256, 10, 110)))
        targets = Targets(ratings, np.arange(30))
        its = contenders(trainer, plays, targets, days).items()
        yield {
            name: held_out_skill(each, folds_by_track(targets.tracks), targets)
            for name, each in its
        }


def measure(_scratch):
    job = Job(shared("data/eyes"), "power", split="listener")
    trainer = job.trainer()
    examples = job.examples(trainer)
    who, targets = np.array([listener for listener, _ in examples.sittings]), examples.targets
    eyes, runs = (
        contenders(trainer, [play for _, play in job.tracks()], targets, who),
        list(planted()),
    )
    for name, predict in eyes.items():
        across = held_out_skill(predict, folds_for(job.split, examples), targets)
        yield f"{name}: planted {np.mean([run[name] for run in runs]):.2f}, eyes {across:.2f}", None
    rows = np.arange(len(who))
    for name, others in (("their own other recordings", False), ("everyone else's too", True)):
        folds = [Fold(rows[(rows != n) & (others | (who == who[n]))], rows[[n]]) for n in rows]
        accuracy = held_out_skill(eyes["power"], folds, targets)
        yield f"eyes, a listener's model from {name}: {accuracy:.2f}", None
