import numpy as np

from frisson_train.job import Job
from frisson_train.methods.base import fit_all


def test_a_classifier_chosen_for_ratings_scores_as_it_was_validated(short_study):
    job = Job(short_study, "power")
    trainer = Job(short_study, "tf").trainer()
    examples = job.examples(trainer)
    fitted, windows = fit_all(trainer, examples.plays, examples.targets)
    likings = np.array([fitted.predict(rows).mean() for rows in windows])
    ratings = examples.targets.values
    assert likings[ratings < 3].max() < 3 < likings[ratings > 3].min() <= 5
