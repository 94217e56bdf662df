import gc
import os
from pathlib import Path

import pytest

# Before NumPy is imported. The matrices are small, and idle threads would only fight the other test processes.
for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(name, "1")


@pytest.fixture(scope="session")
def real_data():
    """The folder of real measurements, which are not part of this repository."""
    folder = os.environ.get("RAYGEO_DATA")
    if not folder:
        pytest.skip("set RAYGEO_DATA to the folder that holds dortmund/ and sustech/")
    return Path(folder)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests on real measurements are tours, so that `make test` needs nothing outside the repository."""
    for item in items:
        if "real_data" in getattr(item, "fixturenames", ()):
            item.add_marker(pytest.mark.tour)
    # What is loaded by now lives to the end, so the garbage collector need not search it again and again.
    gc.freeze()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """In CI everything a test needs is installed, so a skip there is a failure."""
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"skipped in CI: {report.longrepr}"
    return report
