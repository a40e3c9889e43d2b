"""`python -m metalens` is the `metalens` command."""

import sys

from metalens.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
