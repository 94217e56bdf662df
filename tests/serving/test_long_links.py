"""Long links, sent as a real network delivers them."""

import socket
import time
from urllib.parse import urlsplit

import pytest

from benchmarks.browser import serve
from raygeo_core.io.scene_files import MAX_LINK_CHARACTERS
from tests.serving.servers import raygeo_app

PACKET = 1448
"""The bytes that one Ethernet frame carries."""


def head_of_answer(url, target, cookie=""):
    address = urlsplit(url)
    request = f"GET {target} HTTP/1.1\r\nHost: {address.netloc}\r\nCookie: {cookie}\r\n\r\n".encode()
    with socket.create_connection((address.hostname, address.port), timeout=60) as line:
        line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        for start in range(0, len(request), PACKET):
            line.sendall(request[start : start + PACKET])
            time.sleep(0.02 * (start < 2 * MAX_LINK_CHARACTERS))  # so that the server reads each packet alone
        with line.makefile("rb") as answer:
            return b"".join(iter(answer.readline, b"\r\n")).decode()


@pytest.mark.tour
def test_the_longest_link_arrives_in_small_packets_and_a_longer_one_leads_to_a_message():
    longest = f"/compare?scene={'A' * MAX_LINK_CHARACTERS}&present=true"
    with serve() as plain:
        assert head_of_answer(plain.url, longest).startswith("HTTP/1.1 200")
    with raygeo_app("127.0.0.2") as keyed:
        assert head_of_answer(keyed.url, longest).startswith("HTTP/1.1 403")  # the form that asks for the key
        assert f"location: ?{longest.partition('?')[2]}\r\n" in head_of_answer(
            keyed.url, f"{longest}&key={keyed.key}"
        )
        overlong = head_of_answer(keyed.url, f"/?scene={'A' * 10**6}&key={keyed.key}")
        assert f"location: ?overlong=yes&key={keyed.key}\r\n" in overlong
