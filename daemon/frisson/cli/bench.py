"""`frisson bench`: how much of this board a listener's model and learner take."""

import json
import platform
import resource
import sys
import time
from argparse import ArgumentParser, Namespace

import numpy as np

from frisson.bundle import load_bundle
from frisson.cli.arguments import FOLDER_SETTINGS, add_json, bind
from frisson.cli.lookup import bundle_in_use, is_learning
from frisson.dsp.framing import Framer
from frisson.eeg.layout import MUSE
from frisson.eeg.samples import Block
from frisson.learning.model import LEARNER
from frisson.process.command_line import between
from frisson.scoring.scorer import Scorer
from frisson.scoring.second import Conditions
from frisson.settings import Settings

_REST_S = 10
_NOISE_UV = 8


def configure(parser: ArgumentParser) -> None:
    bind(parser, bench, ("model", *FOLDER_SETTINGS))
    parser.add_argument(
        "--seconds", type=between(1, 3600), default=200, help="of signal (default: %(default)s)"
    )
    add_json(parser)


def bench(settings: Settings, arguments: Namespace) -> None:
    # As in the daemon, the one in the settings must load even if it is not used.
    given = load_bundle(settings.model) if settings.model else None
    bundle = given if arguments.model else bundle_in_use(settings, arguments.listener)
    learns = not arguments.model and is_learning(settings, arguments.listener)
    layout = bundle.manifest.layout if bundle else MUSE
    scorer = Scorer(bundle, layout, rest_s=_REST_S, learns=learns)
    random = np.random.default_rng(0)
    shape = len(layout.channels), layout.rate_hz
    framer = Framer(*shape)
    warm_up_s, cpu_s, wall_s = _REST_S + scorer.warm_up_s, [], []
    for number in range(warm_up_s + arguments.seconds):
        block = Block.from_microvolts(number * layout.rate_hz, random.normal(0, _NOISE_UV, shape))
        cpu, wall = time.process_time(), time.perf_counter()
        for second in framer.push(block):
            scorer.push(second, Conditions(wants_slow=True))
        cpu_s.append(time.process_time() - cpu)
        wall_s.append(time.perf_counter() - wall)
    # Where CPU time comes in ticks of 10 ms, a short run may see none.
    share = float(np.mean(cpu_s[warm_up_s:]) or np.mean(wall_s[warm_up_s:]))
    slowest = max(wall_s[warm_up_s:])
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    parts = [bundle.manifest.method] if bundle else []
    parts += [LEARNER] * scorer.learns
    result = {
        "machine": platform.machine(),
        "method": parts[0] if parts else None,
        "learn": scorer.learns,
        "core_share": round(share, 6),
        "real_time_margin": round(1 / share, 1),
        "slowest_second_ms": round(1000 * slowest, 2),
        "peak_mb": round(peak * (1 if sys.platform == "darwin" else 1024) / 1e6),
    }
    if arguments.json:
        print(json.dumps(result))
        return
    measured = " and ".join(parts) or "No model"
    print(f"{measured} on {result['machine']}, with simulated noise as {layout}")
    print(f"{share:.2%} of a core: {1 / share:.0f} times faster than real time")
    print(f"The slowest second took {1000 * slowest:.1f} ms. Peak memory: {result['peak_mb']} MB")
    print("Bluetooth and the broker come on top of this; `top` shows the whole daemon.")
