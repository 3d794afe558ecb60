import sys
import tempfile
from pathlib import Path

from frisson.command import use_one_blas_thread


def main():
    use_one_blas_thread()
    from benchmarks import features, footprint, methods

    with tempfile.TemporaryDirectory() as scratch:
        results = [
            *features.measure(),
            *methods.measure(Path(scratch)),
            *footprint.measure(Path(scratch)),
        ]
    for text, met in results:
        print({True: "met    ", False: "MISSED ", None: "       "}[met] + text)
    return int(any(met is False for _, met in results))


if __name__ == "__main__":
    sys.exit(main())
