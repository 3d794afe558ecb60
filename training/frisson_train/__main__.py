"""The `frisson-train` program."""

import sys

from frisson_train.cli import main

# Worker processes import this module again.
if __name__ == "__main__":
    sys.exit(main())
