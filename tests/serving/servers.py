"""Starting `raygeo app` as a teacher would, on loopback."""

import re
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from typing import NamedTuple

from benchmarks.browser import ROOT


class Served(NamedTuple):
    url: str
    key: str | None
    pid: int


def free_port(address):
    with socket.create_server((address, 0)) as probe:
        return probe.getsockname()[1]


def until(condition, seconds=120):
    end = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < end
        time.sleep(0.05)


def answers(address, port):
    with socket.socket() as probe:
        return probe.connect_ex((address, port)) == 0


@contextmanager
def raygeo_app(host, *more, port=None):
    port = port or free_port(host)
    words = [sys.executable, "-m", "raygeo_core", "app", "--no-browser", "--host", host, "--port", str(port)]
    with subprocess.Popen([*words, *map(str, more)], cwd=ROOT, stdout=subprocess.PIPE, text=True) as process:
        try:
            printed = re.fullmatch(r"RayGeo is at (\S+)/(?:\?key=(\S+))?\n", process.stdout.readline())
            assert printed and printed[1] == f"http://{host}:{port}"
            yield Served(printed[1], printed[2], process.pid)
        finally:
            process.kill()
