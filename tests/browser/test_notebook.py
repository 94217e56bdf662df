"""The example notebook, run by a real kernel and exported as a user would."""

import nbformat
import pytest
from nbclient import NotebookClient
from nbconvert import HTMLExporter
from playwright.sync_api import expect

from benchmarks.browser import ROOT


@pytest.mark.tour
def test_the_example_notebook_runs_and_its_export_plays_offline(browser, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    notebook = nbformat.read(ROOT / "examples/notebook.ipynb", 4)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    assert {output.output_type for cell in notebook.cells for output in cell.get("outputs", ())} == {
        "execute_result"
    }
    exporter = HTMLExporter(mathjax_url="", require_js_url="", mermaid_js_url="")
    (tmp_path / "export.html").write_text(exporter.from_notebook_node(notebook)[0], encoding="utf-8")

    with browser.new_context(offline=True) as context:
        page, faults = context.new_page(), []
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", lambda request: request.url.startswith("http") and faults.append(request.url))
        page.goto((tmp_path / "export.html").as_uri())
        players = page.locator(".raygeo")
        expect(players).to_have_count(4)
        expect(players.nth(0).locator('.panels [data-kind="nodes"]')).to_have_count(5)
        expect(players.nth(2).locator(".panels > svg")).to_have_count(6)
        first, last = (players.nth(k).locator(".panels > svg") for k in (1, 3))
        ends = [one.get_attribute("data-iteration") for one in (first, last)]
        players.nth(1).get_by_role("button", name="Step back").click()
        expect(first).not_to_have_attribute("data-iteration", ends[0])
        expect(last).to_have_attribute("data-iteration", ends[1])
        assert not faults
