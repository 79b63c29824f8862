"""`python -m mcviz` is the `mcviz` command."""

import sys

from mcviz.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
