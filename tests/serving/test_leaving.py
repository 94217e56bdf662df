"""What a closed tab leaves behind, and a saved change to the file of costs."""

import asyncio

import psutil
import pytest

from benchmarks.browser import serve
from benchmarks.load import memory
from benchmarks.protocol import open_tab
from raygeo_core.io.scene_files import scene_token
from raygeo_core.scenes.presets import default_scene
from tests.serving.servers import raygeo_app, until

COSTS = """
from raygeo_core import register_cost
import numpy as np

def residual(v, u):
    {}

register_cost("mine", residual)
"""
CHORD = "return v / np.linalg.norm(v, axis=-1, keepdims=True) - u"


@pytest.mark.tour
def test_a_closed_tabs_study_stops_and_its_workers_and_memory_go(monkeypatch, tmp_path):
    async def start_a_long_study(url):
        async with open_tab(url, "experiments", "study=convergence") as tab:
            await tab.run()
            assert not tab.polling and not tab.find("button", "Cancel")
            await tab.enter("Trials per point", 500)
            await tab.press("Run the study")
            while "reaches the truth" not in tab.text:
                await asyncio.sleep(0.2)
                await tab.run(fragment=tab.polling[0])
            assert tab.find("button", "Cancel") and not tab.faults
            return memory(process)

    monkeypatch.setenv("STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL", "5")
    with (tmp_path / "log").open("w") as log, serve(log=log) as server:
        process = psutil.Process(server.pid)
        busy = asyncio.run(start_a_long_study(server.url))
        assert process.children()
        until(lambda: not process.children())
        assert memory(process) < 0.8 * busy
    assert "install Streamlit" not in (tmp_path / "log").read_text()  # every internal was there


@pytest.mark.tour
def test_own_costs_reach_the_workers_and_a_saved_change_is_taken_up(tmp_path):
    path = tmp_path / "costs.py"
    path.write_text(COSTS.format(CHORD))
    unchecked = default_scene().estimating.model_copy(update={"method": "mine", "start": "truth"})
    scene = default_scene().model_copy(update={"estimating": unchecked})

    async def edit_the_file(url):
        async with open_tab(url, query=f"scene={scene_token(scene)}") as tab:

            async def save(text):
                path.write_text(text)
                await tab.run(fragment=tab.polling[0])  # as the browser does by itself
                return " ".join(tab.faults)

            await tab.run()
            assert "Solved" in tab.text and not tab.faults
            assert "could not be loaded" in await save("def broken(") and "Solved" in tab.text
            failure = await save(COSTS.format("raise KeyError('oops')"))
            assert "mine" in failure and "oops" in failure
            assert not await save(COSTS.format(CHORD)) and "Solved" in tab.text
            assert "not loaded" in await save(COSTS.format(CHORD).replace('"mine"', '"other"'))

    with raygeo_app("127.0.0.1", "--costs", path) as server:
        asyncio.run(edit_the_file(server.url))
