"""The `frisson` program. Its settings for the whole process come before any heavy import."""

import sys

from frisson.process import memory


def main() -> int:
    if sys.argv[1:2] == ["run"]:
        memory.begin_starting()
    from frisson import cli

    return cli.main()


if __name__ == "__main__":
    sys.exit(main())
