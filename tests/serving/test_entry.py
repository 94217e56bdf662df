"""The key, the proxy recipe, and the promise of no outside request. Everything stays on loopback."""

import asyncio
import os
import re
import shutil
import socket
import subprocess
from urllib.parse import urlsplit

import pytest
import requests
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from benchmarks.browser import ROOT, serve
from benchmarks.protocol import open_tab
from pages.serving.entry import new_key
from raygeo_core.cli import main
from raygeo_core.io.scene_files import scene_token
from raygeo_core.scenes.presets import default_scene
from tests.serving.servers import answers, free_port, raygeo_app, until

NGINX = shutil.which("nginx", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")


@pytest.fixture(scope="module")
def classroom():
    if not hasattr(os, "sched_getaffinity"):
        pytest.skip("only Linux has 127.0.0.2 without being asked")
    with raygeo_app("127.0.0.2") as served:
        yield served


@pytest.fixture
def browser():
    with requests.Session() as session:
        session.trust_env = False
        yield session


def socket_opens(url, browser=None, origin=None):
    cookies = {"Cookie": "; ".join(map("=".join, browser.cookies.items()))} if browser else {}
    address = f"ws{url.removeprefix('http')}/_stcore/stream"
    try:
        with connect(address, origin=origin or url, additional_headers=cookies, proxy=None):
            return True
    except InvalidStatus:
        return False


def test_without_the_key_nothing_is_served(classroom, browser):
    for path in ("", "compare", "_stcore/health", "_stcore/host-config", "media/a.csv", "?key=", "?key=é"):
        answer = browser.get(f"{classroom.url}/{path}")
        assert answer.status_code == 403 and "asks for a key" in answer.text
        assert classroom.key not in answer.text
    assert browser.put(f"{classroom.url}/_stcore/upload_file/a/b", b"x").status_code == 403
    assert "not this server’s key" in browser.get(classroom.url, params={"key": new_key()}).text
    assert not browser.cookies and not socket_opens(classroom.url)
    assert "<b>" not in browser.get(classroom.url, params={"scene": '"><b>'}).text


@pytest.mark.parametrize("typed", ["{}", " {} ", "http://host/?key={}"])
def test_the_key_is_asked_for_once_and_leaves_the_address(classroom, browser, typed):
    key = typed.format(classroom.key.upper().replace("-", " ") if " " in typed else classroom.key)
    answer = browser.get(f"{classroom.url}/compare", params={"scene": "abc", "key": key})
    assert answer.ok and answer.url == f"{classroom.url}/compare?scene=abc"
    assert browser.get(f"{classroom.url}/_stcore/health").text == "ok"
    assert socket_opens(classroom.url, browser) and socket_opens(classroom.url, browser)


def test_keys_differ():
    assert len({new_key() for _ in range(100)}) == 100


def test_a_bad_address_or_port_or_file_of_costs_is_named(capsys, monkeypatch, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["app", "--port", str(taken.getsockname()[1])]) == 2
    assert main(["app", "--port", str(free_port("127.0.0.1")), "--costs", str(tmp_path / "none.py")]) == 2

    def refuse(*_, **__):
        raise OSError(99, "no such address here")

    monkeypatch.setattr(socket, "create_server", refuse)
    assert main(["app", "--host", "127.0.0.3"]) == 2
    monkeypatch.setattr(socket, "getaddrinfo", refuse)
    assert main(["app", "--host", "127.0.0.3:80"]) == 2
    causes = ("is in use", "Cannot read the costs", "not an address of this computer", "no port")
    lines = capsys.readouterr().err.splitlines()
    assert all(cause in line for cause, line in zip(causes, lines, strict=True))


def test_the_proxy_recipe_of_the_manual_works(classroom, browser, tmp_path):
    if not NGINX:
        pytest.skip("install nginx")
    port = free_port("127.0.0.1")
    recipe = re.search(r"```nginx\n(.*?)```", (ROOT / "docs/serving.md").read_text("utf-8"), re.S)[1]
    recipe = recipe.replace("listen 80", f"listen 127.0.0.1:{port}")
    recipe = recipe.replace("http://127.0.0.2:8501", classroom.url)
    folders = "".join(
        f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    settings = (
        f"daemon off; master_process off; pid pid; events {{}} http {{ access_log off; {folders} {recipe} }}"
    )
    (tmp_path / "nginx.conf").write_text(settings)
    with subprocess.Popen([NGINX, "-p", tmp_path, "-c", "nginx.conf", "-e", "stderr"]) as nginx:
        try:
            until(lambda: nginx.poll() is not None or answers("127.0.0.1", port))
            url, longest = f"http://127.0.0.1:{port}", "a" * 30_000
            assert browser.get(url).status_code == 403 and not socket_opens(url)
            answer = browser.get(url, params={"scene": longest, "key": classroom.key})
            assert answer.ok and answer.url == f"{url}/?scene={longest}"
            browser.headers["Host"] = named = f"raygeo.example.org:{port}"
            cookie = "; ".join(map("=".join, browser.cookies.items()))
            with (
                socket.create_connection(("127.0.0.1", port)) as line,
                connect(
                    f"ws://{named}/_stcore/stream",
                    sock=line,
                    origin=f"http://{named}",
                    additional_headers={"Cookie": cookie},
                ) as opened,
            ):
                assert opened.response.status_code == 101
            upload = browser.put(
                f"{url}/_stcore/upload_file/a/b", bytes(2 * 10**6), headers={"Cookie": cookie}
            )
            assert "XSRF" in upload.text  # the answer is the app's, so nginx let the size pass
        finally:
            nginx.terminate()


# Every process that the server starts loads this. It notes, and stops, any attempt to leave the machine.
NO_NETWORK = """
import sys

def watch(event, arguments):
    if event in ("socket.getaddrinfo", "socket.gethostbyname", "socket.connect", "socket.sendto"):
        address = arguments[1][0] if event in ("socket.connect", "socket.sendto") else arguments[0]
        if not str(address).startswith("127."):
            with open({log!r}, "a") as log:
                print(event, address, file=log)
            raise OSError("There is no network in this test.")

open({log!r}, "a").close()
sys.addaudithook(watch)
"""


@pytest.mark.tour
@pytest.mark.parametrize("launcher", ["streamlit", "raygeo"])
def test_a_refused_connection_and_a_visit_cause_no_outside_request(launcher, tmp_path, monkeypatch):
    log = tmp_path / "attempts"
    (tmp_path / "sitecustomize.py").write_text(NO_NETWORK.format(log=str(log)))
    (tmp_path / "pages.py").write_text("raise SystemExit('somebody else’s pages')", "utf-8")
    monkeypatch.setenv("PYTHONPATH", f"{tmp_path}{os.pathsep}{ROOT}")

    in_the_pool = default_scene().with_estimating(method="auto")

    async def visit(url):
        async with open_tab(url, query=f"scene={scene_token(in_the_pool)}") as tab:
            await tab.run()
            assert "verdict" in tab.text and not tab.faults

    with serve() if launcher == "streamlit" else raygeo_app("127.0.0.1") as server:
        assert urlsplit(server.url).hostname == "127.0.0.1" and not getattr(server, "key", None)
        assert not socket_opens(server.url, origin="http://elsewhere.invalid")
        asyncio.run(visit(server.url))
    assert log.read_text() == ""
