"""The peak memory of `auto` on the largest scene that RayGeo takes, with its findings and covariances.

Run `python -m benchmarks.memory [--dim 3] [--no-tdoa]`. It takes a few minutes, and needs Linux or macOS.
"""

import argparse
import resource
import sys
import time

from threadpoolctl import threadpool_limits

import raygeo_core as rg
from benchmarks.setups import Setup
from raygeo_core.limits import MAX_EVENTS, MAX_NODES


def _peak_gigabytes() -> float:
    return (
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dim", type=int, choices=(2, 3), default=3)
    parser.add_argument("--no-tdoa", action="store_true")
    options = parser.parse_args()
    measurements = Setup(options.dim, not options.no_tdoa, 0, MAX_NODES, MAX_EVENTS).measurements()
    result = rg.calibrate(measurements)
    print(f"The estimate: {_peak_gigabytes():.2f} GB after {time.process_time():.0f} s", flush=True)
    codes, _ = [finding.code for finding in result.findings], result.node_covariances
    print(
        f"With its errors and the findings {codes}: {_peak_gigabytes():.2f} GB after {time.process_time():.0f} s"
    )


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
