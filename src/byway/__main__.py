"""`python -m byway` is the `byway` command."""

import sys

from byway.cli import entry

if __name__ == "__main__":
    sys.exit(entry())
