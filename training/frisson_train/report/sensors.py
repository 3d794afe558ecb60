"""The report's sections on the signal: each sensor, doing without some, and what was left out."""

import numpy as np

from frisson.scoring.faults import in_words
from frisson_train.features.inspection import columns_in_words
from frisson_train.features.quality import commonest_causes
from frisson_train.fit import Fit
from frisson_train.report.markup import Html, bar, joined, table, tag


def signal_quality(fit: Fit) -> Html:
    qualities, used = fit.extracted.qualities, sum(map(len, fit.extracted.examples.plays))
    usable = np.mean([each.usable for each in qualities], axis=0).tolist()
    causes = commonest_causes(qualities)
    rows = (
        (name, bar(f"{usable[row]:.0%}", usable[row]), in_words(causes.get(row, "none")))
        for row, name in enumerate(fit.manifest.channels)
    )
    note = (
        f"{used} of {len(qualities)} rated plays were long and clean enough to use. "
        f"{np.mean([each.artifacts for each in qualities]):.0%} of seconds had a blink, a clench "
        "or a movement, and those moments were cut out."
    )
    return joined(tag("p", note), table(("Sensor", "Time usable", "Commonest fault"), rows))


def with_sensors_missing(fit: Fit) -> Html | None:
    quick = fit.manifest
    power = quick.fallback or quick
    if not (power.calibration and power.calibration.partial):
        return None
    rows = []
    for each in power.calibration.partial:
        others = f"any other {each.count} or more" if each.count else "any others"
        acts = {"skips": each.skip_below, "likes": each.like_above} if power.validated else {}
        allowed = " and ".join(name for name, threshold in acts.items() if threshold) or "no"
        rows.append((" ".join(each.sensors) or others, f"± {each.margin:.1f}", allowed))
    needs = f"The model needs {' '.join(quick.used_sensors)}. Without them, band power scores. "
    note = "Each row was judged on held-out tracks, with the other sensors hidden."
    return joined(
        tag("p", needs + note if quick.fallback else note),
        table(("Sensors that work", "80 % interval", "Acts"), rows),
    )


def left_out(fit: Fit) -> Html:
    rows = [(each.track or "a rest", each.reason) for each in fit.extracted.examples.left_out]
    return joined(
        bool(rows) and table(("Track", "Why"), rows),
        bool(fit.other_columns) and tag("p", f"Left out {columns_in_words(fit.other_columns)}."),
    )
