"""The `frisson` program. Its settings for the whole process come before any heavy import."""

import sys

from frisson.process import imports, memory


def main() -> int:
    if sys.argv[1:2] == ["run"]:
        memory.begin_starting()
        imports.defer_what_is_seldom_used()
    from frisson import cli

    return cli.main()


if __name__ == "__main__":
    sys.exit(main())
