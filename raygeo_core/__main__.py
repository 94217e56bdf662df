"""`python -m raygeo_core` is the `raygeo` command."""

import sys

from raygeo_core.cli import main

if __name__ == "__main__":
    sys.exit(main())
