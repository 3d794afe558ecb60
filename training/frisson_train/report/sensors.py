"""The report's sections on the signal: each sensor, doing without some, and what was left out."""

import numpy as np

from frisson.scoring.faults import in_words
from frisson_train.features.inspection import columns_in_words
from frisson_train.features.quality import commonest_causes
from frisson_train.report.markup import Html, bar, joined, table, tag
from frisson_train.report.result import FitResult


def signal_quality(fit: FitResult) -> Html:
    qualities, used = fit.qualities, sum(map(len, fit.examples.plays))
    usable = np.mean([quality.usable for quality in qualities], axis=0).tolist()
    causes = commonest_causes(qualities)
    rows = (
        (name, bar(f"{usable[row]:.0%}", usable[row]), in_words(causes.get(row, "none")))
        for row, name in enumerate(fit.manifest.channels)
    )
    artifacts = np.mean([quality.artifacts for quality in qualities])
    note = (
        f"{used} of {len(qualities)} rated plays were long and clean enough to use. "
        f"{artifacts:.0%} of seconds had a blink, a clench "
        "or a movement, and those moments were cut out."
    )
    return joined(tag("p", note), table(("Sensor", "Time usable", "Commonest fault"), rows))


def with_sensors_missing(fit: FitResult) -> Html | None:
    quick = fit.manifest
    power = quick.fallback or quick
    if not (power.calibration and power.calibration.partial):
        return None
    rows = []
    for bounds in power.calibration.partial:
        others = f"any other {bounds.count} or more" if bounds.count else "any others"
        acts = {"skips": bounds.skip_below, "likes": bounds.like_above} if power.validated else {}
        allowed = " and ".join(name for name, threshold in acts.items() if threshold) or "no"
        rows.append((" ".join(bounds.sensors) or others, f"± {bounds.margin:.1f}", allowed))
    needs = f"The model needs {' '.join(quick.used_sensors)}. Without them, band power scores. "
    note = "Each row was judged on held-out tracks, with the other sensors hidden."
    return joined(
        tag("p", needs + note if quick.fallback else note),
        table(("Sensors that work", "80 % interval", "Acts"), rows),
    )


def left_out(fit: FitResult) -> Html:
    rows = [(row.track or "a rest", row.reason) for row in fit.examples.left_out]
    return joined(
        bool(rows) and table(("Track", "Why"), rows),
        bool(fit.other_columns) and tag("p", f"Left out {columns_in_words(fit.other_columns)}."),
    )
