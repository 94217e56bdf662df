"""Streamlit still has every internal that RayGeo uses, and RayGeo is safe when it has not."""

import ast
import asyncio
import pkgutil
import re
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import AsyncMock, Mock

import pytest
import streamlit as st
from packaging.requirements import Requirement
from streamlit import net_util, runtime

from benchmarks.browser import ROOT
from pages.serving import housekeeping, server
from pages.serving.entry import OwnPagesOnly
from pages.session import streamlit_internals as internals
from pages.session.tabs import Tab

PUBLIC = {"streamlit", "streamlit.typing", "streamlit.delta_generator.DeltaGenerator"}
"""The last is the type of `st.container()`, which has no other name."""


@pytest.fixture(autouse=True)
def fresh(monkeypatch):
    internals._say.cache_clear()
    monkeypatch.setattr(server, "share_one_heap", Mock())
    for name in ("get_external_ip", "get_internal_ip"):
        monkeypatch.setattr(net_util, name, Mock(return_value="looked up"))


def test_only_the_tested_versions_are_allowed():
    (line,) = re.findall(r"^streamlit\b.*", (ROOT / "requirements.txt").read_text(), re.MULTILINE)
    versions = [f"{major}.{minor}" for major in (1, 2) for minor in range(200)]
    assert tuple(Requirement(line).specifier.filter(versions)) == internals.TESTED_VERSIONS


def test_every_internal_is_there(caplog):
    internals.check()
    assert not caplog.records


def test_streamlit_looks_its_address_up_only_through_the_functions_that_are_replaced():
    from streamlit.web.server.server_util import is_url_from_allowed_origins

    replaced = net_util.get_external_ip, net_util.get_internal_ip
    assert internals.stop_address_lookups()
    assert net_util.get_external_ip() is net_util.get_internal_ip() is None
    assert {"net_util", "get_external_ip", "get_internal_ip"} <= set(
        is_url_from_allowed_origins.__code__.co_names
    )
    assert not any(one.called for one in replaced)


def test_streamlits_page_has_every_mark_that_the_scripts_and_styles_use():
    ours = "".join(
        path.read_text("utf-8") for path in (ROOT / "pages").rglob("*") if path.suffix in (".js", ".css")
    )
    marks = {*re.findall(r'data-testid="(\w+)"', ours), *re.findall(r"data-(?:test-[a-z-]+|stale)", ours)}
    theirs = b"".join(path.read_bytes() for path in (Path(st.__file__).parent / "static").rglob("*.js"))
    assert "data-test-connection-state" in marks
    assert [mark for mark in marks if not re.search(f"{mark}[\"'`]".encode(), theirs)] == []


def test_no_other_file_reaches_into_streamlit():
    def reaches(node):
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("streamlit"):
            public = node.module in PUBLIC - {"streamlit"}
            return not all(public or f"{node.module}.{alias.name}" in PUBLIC for alias in node.names)
        if isinstance(node, ast.Import):
            return any(one.name.startswith("streamlit") and one.name not in PUBLIC for one in node.names)
        return isinstance(node, ast.Attribute) and re.match(
            r"st\.(_[a-z]|runtime|net_util)", ast.unparse(node)
        )

    sources = [ROOT / "app.py", ROOT / "raygeo_core/commands/app.py", *(ROOT / "pages").rglob("*.py")]
    assert [path for path in sources if any(map(reaches, ast.walk(ast.parse(path.read_text("utf-8")))))] == []


@pytest.mark.parametrize("name", internals.INTERNALS)
def test_the_server_starts_without_an_internal_and_says_so_once(name, monkeypatch, caplog):
    module, _, path = name.partition(":")
    owner, _, last = path.rpartition(".")
    monkeypatch.delattr(pkgutil.resolve_name(f"streamlit.{module}:{owner}"), last)
    guards = [[one.cls for one in server.server_options()["middleware"]] for _ in range(2)]
    assert guards[0][1:] == [OwnPagesOnly] * (module == "net_util")
    assert len(caplog.records) == 1 and name in caplog.text


def test_an_untested_version_is_named(monkeypatch, caplog):
    monkeypatch.setattr(st, "__version__", "1.99.0")
    internals.check()
    assert "1.99.0 has not been tested" in caplog.text


@pytest.mark.parametrize(
    ("origin", "passes"), [("http://127.0.0.1:8501", True), ("http://127.0.0.2:8501", False)]
)
def test_without_the_patch_a_foreign_page_never_reaches_streamlit(origin, passes):
    app, send = AsyncMock(), AsyncMock()
    scope = {"type": "websocket", "headers": [(b"host", b"127.0.0.1:8501"), (b"origin", origin.encode())]}
    asyncio.run(OwnPagesOnly(app)(scope, None, send))
    assert (app.called, send.called) == (passes, not passes)


@pytest.mark.parametrize("traceable", [True, False])
def test_a_tab_keeps_its_work_if_nobody_can_tell_whether_it_is_connected(traceable, monkeypatch):
    tab = Mock(spec=Tab(), traceable=traceable)
    if traceable:
        monkeypatch.delattr(runtime, "get_instance")
    monkeypatch.setattr(housekeeping, "all_tabs", lambda: {"session": tab})
    monkeypatch.setattr(housekeeping, "POOL", Mock())
    monkeypatch.setattr(housekeeping, "GRACE", -1)
    keeper = housekeeping._Housekeeper()
    keeper.round()
    keeper.round()
    assert not tab.pause.called


@pytest.mark.parametrize(
    "private", [{}, {"_session_mgr": Mock(get_session_info=lambda _: SimpleNamespace(session=0))}]
)
def test_a_session_is_closed_even_if_its_state_cannot_be_reached(private, monkeypatch, caplog):
    monkeypatch.setattr(runtime, "get_instance", lambda: SimpleNamespace(**private))
    monkeypatch.setattr(runtime.Runtime, "close_session", close := Mock())
    internals.close_session("session")
    assert close.call_count == 1 and "freed late" in caplog.text
