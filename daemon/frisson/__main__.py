import sys

from frisson.cli import main

sys.exit(main())
