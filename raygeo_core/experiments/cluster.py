"""Sending joblib's work to a Dask cluster."""

import logging
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from importlib.util import find_spec
from typing import Any

from joblib import parallel_config

from raygeo_core.errors import InputError, listed

_LEAST_THREADS = 32


def _connect(address: str, patience: float) -> Any:
    try:
        from distributed import Client
        from distributed.comm import get_address_host_port
    except ImportError:
        raise InputError(
            "A cluster needs Dask, which is not installed. Install RayGeo's extra `cluster`, as in "
            "pip install '.[cluster]'."
        ) from None
    try:
        # The address is checked first, because a client with a malformed address hangs as it closes.
        get_address_host_port(address)
        return Client(address, timeout=patience, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError):
        raise InputError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, and give the address "
            "that it prints, as in tcp://127.0.0.1:8786."
        ) from None


def _check_workers(client: Any, address: str, patience: float) -> None:
    try:
        client.wait_for_workers(1, timeout=patience)
    except TimeoutError:
        raise InputError(
            f"The scheduler at {address} has no workers. Start some with `dask worker {address}`."
        ) from None
    able = client.run(lambda: find_spec("raygeo_core") is not None)
    if lacking := [worker for worker, installed in able.items() if not installed]:
        raise InputError(f"RayGeo is not installed on {listed(lacking)}. Install it on every worker.")


@contextmanager
def on_cluster(address: str, patience: float = 10) -> Iterator[None]:
    """Inside this `with` block, `run_experiment` runs on the workers of the Dask scheduler at `address`.

    `patience` is how many seconds to wait for the scheduler, and then for its first worker.
    """
    client = _connect(address, patience)
    from distributed import KilledWorker
    from distributed.utils import silence_logging_cmgr

    with silence_logging_cmgr(logging.CRITICAL), client:  # Dask logs a lost scheduler as tracebacks
        _check_workers(client, address, patience)
        with parallel_config("dask", client=client) as config:
            # joblib counts the cluster's threads only once, so it is told of at least `_LEAST_THREADS`.
            # If it found just one, it would work locally, and workers that join later would stay idle.
            threads = max(_LEAST_THREADS, sum(client.nthreads().values()))
            config["backend"].effective_n_jobs = lambda n_jobs: threads
            try:
                yield
            except (CancelledError, KilledWorker):
                raise InputError(
                    f"The cluster at {address} lost its scheduler or its workers. Start them again, and "
                    "repeat the command to resume."
                ) from None
