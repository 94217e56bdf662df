"""Make finished studies the ones that the Experiments page opens on: `python -m benchmarks.ship_studies DIR…`."""

import sys
from pathlib import Path

from raygeo_core.errors import InputError
from raygeo_core.experiments.shipped import ship

if __name__ == "__main__":
    try:
        for folder in sys.argv[1:]:
            print(ship(Path(folder)))
    except InputError as error:
        sys.exit(str(error))
