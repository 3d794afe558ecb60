"""How much better than shuffle the picks are, in a simulated library."""

from multiprocessing import Pool

import numpy as np

from rigs.simulated_library import Library, Picker, Shuffler, listen

# Nothing was tuned on these.
SEEDS = range(100_000, 100_048)
REFRESH_PLAYS = 15
# The least that EEG must add at each r. At 0 the listener was detected falsely.
LEAST_GAINS = {0: -0.03, 0.3: 0.1, 0.5: 0.3}


def _outcome(seed, chooser, chooser_options, listen_options):
    random = np.random.default_rng(seed)
    library = Library(random)
    return listen(library, chooser(library, seed, **chooser_options), random, **listen_options)


def _spread(values, form):
    return f"{values.mean():{form}} ({values.min():{form}} to {values.max():{form}})"


def _line(name, outcomes, against=None, least=None):
    """`against` holds the name and outcomes of the same seeds, chosen another way."""
    ratings, disliked, heard = outcomes.T
    text = (
        f"{name}: true rating {_spread(ratings, '.2f')}, disliked {_spread(disliked, '.0%')}, "
        f"heard {_spread(heard, '.0%')}"
    )
    if against:
        gains = ratings - against[1][:, 0]
        error = gains.std(ddof=1) / np.sqrt(len(gains))
        text += f"; over {against[0]} {_spread(gains, '+.3f')} ± {error:.3f}"
    if least is None:
        return text, None
    met = gains.mean() >= least and heard.min() >= 0.5
    return f"{text} (at least {least:+}, and half heard)", bool(met)


def measure(_scratch):
    yield f"simulated, {len(SEEDS)} listeners: mean (range) ± standard error", None
    with Pool() as pool:

        def run(chooser, chooser_options, **listen_options):
            jobs = [(seed, chooser, chooser_options, listen_options) for seed in SEEDS]
            return np.array(pool.starmap(_outcome, jobs))

        shuffle = "shuffle", run(Shuffler, {})
        yield _line(*shuffle)
        yield _line("weighted shuffle on stars", run(Shuffler, {"by_stars": True}), shuffle)
        for teaching in (False, True):
            options, mode = (
                {"refresh": REFRESH_PLAYS, "teaching": teaching},
                ", teaching" * teaching,
            )
            alone = f"ratings alone{mode}", run(Picker, options)
            yield _line(*alone, shuffle, 0.5)
            for r, least in LEAST_GAINS.items():
                # A detected learner is no longer being taught, so no gain is promised there.
                promised = least if least < 0 or not teaching else None
                yield _line(f"EEG at r = {r}{mode}", run(Picker, options, r=r), alone, promised)
        with_endings = run(Picker, {"refresh": REFRESH_PLAYS}, endings=True)
        yield _line("ratings and endings", with_endings, shuffle, 0.5)
