"""The time of a fit, and the memory of a daemon that runs its model from OSC to mosquitto."""

import sys
import time

from rigs import wait_until
from rigs.broker import Mosquitto
from rigs.processes import Daemon, run, train

TARGET_MB = 100
TARGET_FIT_S = 60
BARE_IMPORTS = (
    "import frisson, numpy, onnxruntime, paho.mqtt.client, pydantic_settings, asyncio;"
    "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
)


def measure(scratch):
    study, model = scratch / "study", scratch / "model"
    train("simulate", study, "--tracks", 30)
    began = time.monotonic()
    train("fit", study, "--out", model)
    took = time.monotonic() - began
    yield (
        f"fit, 30 simulated tracks: {took:.0f} s (target: under {TARGET_FIT_S})",
        took < TARGET_FIT_S,
    )

    with Mosquitto(scratch / "mosquitto") as broker:
        subscriber = broker.start().subscribe()
        with Daemon("--model", model, "--mqtt-port", broker.port) as daemon:
            subscriber.wait_for_availability("online")
            for recording in sorted(study.glob("*.gz"))[:5]:
                train("replay", recording, "--osc-port", daemon.osc_port, "--speed", 40)
            wait_until(lambda: any(s["liking"] for s in subscriber.payloads("score")), "a liking")
            ours = daemon.peak_resident_mb()
    bare = int(run(sys.executable, "-c", BARE_IMPORTS).stdout) * 1024 / 1e6
    text = f"daemon, peak resident: {ours:.1f} MB, {ours / bare:.2f} times its bare imports"
    yield f"{text} (target: {TARGET_MB} MB or less)", ours <= TARGET_MB
