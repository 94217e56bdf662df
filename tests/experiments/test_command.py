import re
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

from raygeo_core import InputError
from raygeo_core.cli import main
from raygeo_core.experiments import runner
from raygeo_core.experiments.cluster import on_cluster
from raygeo_core.experiments.rows import parse_trial
from raygeo_core.search.own_costs import replace_costs

STUDY = ["experiment", "convergence", "--nodes", "4", "5", "--events", "8", "--methods", "ml", "ray"]
FIXTURES = Path(__file__).parents[1] / "fixtures"
TABLES = ("trials.csv", "summary.csv")


def command(out, *more, trials=6):
    return [*STUDY, "--trials", str(trials), "--jobs", "1", "--out", str(out), *more]


def tables(folder):
    return [(folder / name).read_text() for name in TABLES]


@pytest.fixture
def costs(tmp_path):
    """A file whose cost is ml's under another name."""
    path = tmp_path / "costs.py"
    path.write_text(
        "import numpy as np\nfrom raygeo_core import register_cost\n"
        "register_cost('mine', lambda v, u: v / np.linalg.norm(v, axis=-1, keepdims=True) - u)\n"
    )
    yield path
    replace_costs({})


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("original")
    assert main(command(folder)) == 0
    return folder


@pytest.fixture
def finished(original, tmp_path, capsys):
    capsys.readouterr()
    return shutil.copytree(original, tmp_path / "first")


def test_it_shows_progress_and_writes_tables_and_an_offline_figure(tmp_path, capsys):
    assert main(command(tmp_path)) == 0
    out, err = capsys.readouterr()
    assert "24 of 24 runs" in err and "Success" in out
    assert [len(text.splitlines()) for text in tables(tmp_path)] == [25, 5]
    assert (tmp_path / "success.pdf").read_bytes().startswith(b"%PDF")
    assert r"\toprule" in (tmp_path / "summary.tex").read_text()
    page = (tmp_path / "success.html").read_text("utf-8")
    assert '"showSendToCloud": false' in page and len(page) > 10**6
    assert not re.search(r"<script[^>]*\ssrc=", page)


@pytest.mark.tour
def test_a_killed_run_resumes_without_losing_or_repeating_a_trial(tmp_path, monkeypatch):
    words, log = command(tmp_path / "killed", trials=100), tmp_path / "killed" / "trials.csv"
    with subprocess.Popen(
        [sys.executable, "-m", "raygeo_core.cli", *words], stderr=subprocess.DEVNULL
    ) as child:
        while child.poll() is None and not (log.exists() and log.read_text().count("\n") > 20):
            time.sleep(0.005)
        child.kill()
    assert not (tmp_path / "killed" / "summary.csv").exists()
    log.write_text(log.read_text()[:-30])  # as if killed in the middle of a line
    kept = {parse_trial(line).key for line in log.read_text().split("\n")[1:-1]}

    chunks, run_chunk = [], runner.run_chunk
    monkeypatch.setattr(runner, "run_chunk", lambda *task: chunks.append(task[1]) or run_chunk(*task))
    assert main(words) == 0
    for chunk in chunks:
        for trial in chunk.trials:
            assert not kept >= {(chunk.point, trial, method) for method in chunk.methods}
    assert main(command(tmp_path / "whole", trials=100)) == 0
    assert len(kept) >= 19
    assert tables(tmp_path / "killed") == tables(tmp_path / "whole")


@pytest.mark.tour
def test_a_line_torn_inside_its_last_number_is_run_again(tmp_path):
    words = ["experiment", "noise", "--trials", "2", "--noise-deg", "1", "--methods", "ml", "--jobs", "1"]
    assert main([*words, "--out", str(tmp_path)]) == 0
    before = tables(tmp_path)
    (tmp_path / "trials.csv").write_text(before[0][:-5])
    assert main([*words, "--out", str(tmp_path)]) == 0
    assert tables(tmp_path) == before


@pytest.mark.parametrize(
    ("more", "words"),
    [(["--seed", "3"], "seed 0, not 3"), (["--trials", "7"], "trials 6, not 7"), (["--jobs", "0"], "--jobs")],
)
def test_other_settings_are_refused_and_change_nothing(finished, capsys, more, words):
    before = tables(finished)
    assert main(command(finished, *more)) == 2
    assert words in capsys.readouterr().err
    assert tables(finished) == before


@pytest.mark.parametrize(
    ("name", "spoil", "words"),
    [
        ("settings.json", lambda text: text[:20], "does not hold the settings"),
        ("settings.json", None, "no settings.json"),
        ("trials.csv", lambda text: "x" + text, "columns"),
        ("trials.csv", lambda text: text.replace(",ml,", ",auto,", 1), "Line 2 "),
        ("trials.csv", lambda text: text + "a,b\n", "Line 26 "),
    ],
)
def test_a_spoilt_folder_is_named(finished, capsys, name, spoil, words):
    path = finished / name
    if spoil:
        path.write_text(spoil(path.read_text()))
    else:
        path.unlink()
    assert main(command(finished)) == 2
    assert words in capsys.readouterr().err


def test_methods_may_be_added_but_not_taken_away(finished, tmp_path, capsys):
    assert main(command(tmp_path / "grown", "--methods", "ray")) == 0
    assert main(command(tmp_path / "grown")) == 0
    assert "12 of 24 runs (50 %), resumed" in capsys.readouterr().err
    for name in (*TABLES, "settings.json", "command.txt"):
        assert (tmp_path / "grown" / name).read_bytes() == (finished / name).read_bytes()
    assert main(command(finished, "--methods", "ray", "auto")) == 2
    assert "other settings: methods" in capsys.readouterr().err


@pytest.mark.tour
def test_own_costs_join_the_defaults_run_in_workers_and_are_not_mixed(costs, tmp_path, capsys):
    words = ["experiment", "noise", "--trials", "3", "--noise-deg", "1", "--costs", str(costs), "--jobs", "2"]
    assert main([*words, "--out", str(tmp_path)]) == 0
    rows = [parse_trial(line) for line in tables(tmp_path)[0].splitlines()[1:]]
    mine, ml = ([row.rotation_rmse_deg for row in rows if row.method == name] for name in ("mine", "ml"))
    assert len(mine) == 3 and mine == pytest.approx(ml, rel=1e-3)
    assert "--costs costs.py" in (tmp_path / "command.txt").read_text()
    costs.write_text(costs.read_text().replace("- u", "+ u"))
    assert main([*words, "--out", str(tmp_path)]) == 2
    assert "costs has changed" in capsys.readouterr().err


def test_a_folder_of_an_earlier_release_keeps_its_rows_and_resumes(tmp_path, capsys):
    folder = shutil.copytree(FIXTURES / "study_v1", tmp_path / "old")
    *kept, _ = (folder / "trials.csv").read_text().splitlines()
    (folder / "trials.csv").write_text("\r\n".join([*kept, ""]), "utf-8-sig")  # as Windows may leave it
    words = "experiment noise --trials 3 --noise-deg 1 --methods ml ray --dim 2 --jobs 1 --out"
    assert main([*words.split(), str(folder)]) == 0
    assert "An earlier release wrote 5 runs, with no outcome" in capsys.readouterr().err
    lines = tables(folder)[0].splitlines()
    assert all(line.startswith(f"{old},") for line, old in zip(lines, kept, strict=False))
    assert [parse_trial(line).right for line in lines[1:]] == [None] * 5 + [True]
    assert (folder / "settings.json").read_text() == (FIXTURES / "study_v1/settings.json").read_text()


def test_a_folder_of_the_traps_study_resumes_with_lists_of_every_kind(tmp_path, capsys):
    folder = shutil.copytree(FIXTURES / "study_v4", tmp_path / "traps")
    words = (
        "experiment traps --trials 1 --nodes 4 --events 8 --dim 2 3 --noise-deg 0 2 --layouts uniform ring"
    )
    assert (
        main([*words.split(), "--methods", "ml", "ray", "ray+ml", "--jobs", "1", "--out", str(folder)]) == 0
    )
    assert "16 of 24 runs (66 %), resumed" in capsys.readouterr().err
    assert (
        len((folder / "pairs.csv").read_text().splitlines()) == 1 + 8 * 3 and (folder / "traps.pdf").exists()
    )


def test_an_oversized_study_is_refused_before_its_folder_is_made(tmp_path, capsys):
    assert (
        main(["experiment", "rooms", "--trials", "100000", "--jobs", "1", "--out", str(tmp_path / "out")])
        == 2
    )
    assert re.search(r"800,000 runs, and would take about \d+ days", capsys.readouterr().err)
    assert not (tmp_path / "out").exists()


def test_a_file_in_place_of_the_folder_is_named(finished, capsys):
    assert main(command(finished / "summary.csv")) == 2
    assert "Cannot write" in capsys.readouterr().err


def test_other_commands_do_not_wait_for_its_imports():
    code = "import sys, raygeo_core.cli; print(*{'plotly', 'matplotlib', 'joblib', 'distributed'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == []


def test_without_dask_the_extra_is_named(tmp_path, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert main(command(tmp_path / "out", "--scheduler", "unused")) == 2
    assert "`cluster`" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_a_scheduler_that_does_not_answer_is_named():
    pytest.importorskip("distributed")
    with socket.socket() as ours:  # holds the port, and does not listen
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with (
            pytest.raises(InputError, match=f"No Dask scheduler answers at {address}"),
            on_cluster(address, 0.3),
        ):
            pass


@pytest.mark.tour
def test_a_cluster_gives_the_same_tables(finished, costs, tmp_path):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None, "threads_per_worker": 1}
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}  # Dask serves a health page regardless
    with distributed.LocalCluster(n_workers=0, scheduler_kwargs=quiet, **local) as cluster:
        address = cluster.scheduler_address
        with pytest.raises(InputError, match="has no workers"), on_cluster(address, 1):
            pass
        for workers in (1, 2):
            cluster.scale(workers)
            cluster.wait_for_workers(workers)
            assert main(command(tmp_path / str(workers), "--scheduler", address)) == 0
            with distributed.Client(cluster, set_as_default=False) as client:
                executed = client.run(lambda dask_worker: dask_worker.state.executed_count)
            assert len(executed) == workers and min(executed.values()) > 0
            assert tables(tmp_path / str(workers)) == tables(finished)
        duel = ["experiment", "traps", "--nodes", "4", "--events", "8", "--trials", "6", "--layouts", "ring"]
        assert main([*duel, "--scheduler", address, "--out", str(tmp_path / "far")]) == 0
        assert main([*duel, "--jobs", "1", "--out", str(tmp_path / "near")]) == 0
        assert tables(tmp_path / "far") == tables(tmp_path / "near")
        own = ("--costs", str(costs), "--methods", "mine")
        assert main(command(tmp_path / "there", *own, "--scheduler", address)) == 0
        assert main(command(tmp_path / "here", *own)) == 0
        assert tables(tmp_path / "there") == tables(tmp_path / "here")
