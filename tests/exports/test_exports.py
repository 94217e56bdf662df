import csv

import numpy as np
import pyroomacoustics as pra
import pytest
from numpy.testing import assert_allclose

import raygeo_core as rg
from raygeo_core.cli import main
from raygeo_core.geometry.alignment import fit_similarity
from raygeo_core.io.tables.measurements import doa_csv, tdoa_csv
from tests.helpers import noisy, scene

CORNER = np.array([[0.0, 0, 0], [0.1, 0, 0], [0, 0.08, 0], [0, 0, 0.06]])
"""Lopsided and off centre, so that any wrong turn, mirror or order shows."""


def true_microphones(truth, layout):
    """(3,M), one microphone at a time."""
    dim = truth.dim
    return np.array(
        [
            [*(node + np.linalg.solve(rotation, (one - layout.mean(axis=0))[:dim])), 0][:3]
            for node, rotation in zip(truth.nodes, truth.rotations, strict=True)
            for one in layout
        ]
    ).T


def in_room(result, truth, microphones):
    dim = truth.dim
    return fit_similarity(result.geometry, truth, rigid=True).points(microphones[:dim].T).T


@pytest.mark.parametrize("dim", [2, 3])
def test_microphones_are_where_they_were(dim):
    truth, layout = scene(dim), CORNER[:, :dim]
    result = rg.calibrate(rg.simulate(truth))
    found = rg.microphone_positions(result, layout)
    assert found.shape == (3, 20)
    assert_allclose(in_room(result, truth, found), true_microphones(truth, layout)[:dim], atol=1e-5)


def test_a_clockwise_node_has_its_layout_mirrored():
    truth = scene(2, 5, 20)
    measured, layout = rg.simulate(truth), CORNER[:, :2]
    doa = measured.doa.copy()
    doa[2, :, 1] *= -1
    result = rg.calibrate(measured.changed(doa=doa))
    stated = dict.fromkeys(measured.node_names, layout) | {"n3": layout * (1, -1)}
    found = in_room(result, truth, rg.microphone_positions(result, stated))
    assert_allclose(found, true_microphones(truth, layout)[:2], atol=1e-5)


@pytest.mark.tour
def test_calibrated_microphones_locate_a_new_sound():
    """Pyroomacoustics plays it to the true microphones, and its SRP-PHAT looks for it with the exported ones."""
    truth = rg.random_geometry(4, 30, (6, 5, 3), 1, clearance=0.5)
    surveyed = [{"name": f"n{i + 1}", "position": tuple(truth.nodes[i])} for i in range(3)]
    result = rg.calibrate(noisy(truth, 0.5, tdoa_noise=1e-5), known=rg.Known(nodes=surveyed))
    source, rate = np.array([2.4, 3.1, 1.3]), 16_000
    room = pra.AnechoicRoom(fs=rate)
    room.add_source(source, signal=np.random.default_rng(0).normal(size=rate // 4))
    room.add_microphone_array(true_microphones(truth, CORNER))
    room.simulate()

    microphones = rg.microphone_positions(result, CORNER)
    spectra = np.fft.rfft(room.mic_array.signals[:, :4096])
    band = slice(50, 400, 3)  # 200 to 1,600 Hz
    phases, frequencies = (spectra / np.abs(spectra))[:, band], np.fft.rfftfreq(4096, 1 / rate)[band]

    def loudest(low, high, step):
        axes = np.meshgrid(*(np.arange(a, b, step) for a, b in zip(low, high, strict=True)))
        places = np.stack(axes, axis=-1).reshape(-1, 3)
        delays = np.linalg.norm(places[..., None] - microphones, axis=1) / room.c
        power = sum(
            np.abs(np.exp(2j * np.pi * frequency * delays) @ phase) ** 2
            for frequency, phase in zip(frequencies, phases.T, strict=True)
        )
        return places[power.argmax()]

    rough = loudest((0, 0, 0), (6, 5, 3), 0.17)
    assert np.linalg.norm(loudest(rough - 0.3, rough + 0.3, 0.03) - source) < 0.05
    assert pra.MicrophoneArray(microphones, rate).M == 16


def test_what_cannot_be_placed_is_refused_or_empty():
    measured = rg.simulate(scene(2))
    result = rg.calibrate(measured)
    for arrays, words in (
        ({"n1": CORNER}, "no layout for n2"),
        (CORNER.T, r"\.T"),
        (100 * CORNER, "in metres"),
    ):
        with pytest.raises(rg.InputError, match=words):
            rg.microphone_positions(result, arrays)
    with pytest.raises(rg.InputError, match="no scale"):
        rg.microphone_positions(rg.calibrate(rg.Measurements(measured.doa)), CORNER)
    doa = measured.doa.copy()
    doa[4, 1:] = np.nan
    found = rg.microphone_positions(rg.calibrate(rg.Measurements(doa), distance=("n1", "n2", 3)), CORNER)
    assert np.isfinite(found[:, :16]).all() and np.isnan(found[:, 16:]).all()


def test_the_command_and_the_library_write_the_same_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    measured = rg.simulate(scene(3), node_names=["=a", "b", "c", "d", "e"])
    nodes = "".join(f'[[node]]\nname = "{name}"\nfile = "{name}.wav"\n' for name in measured.node_names[::-1])
    (tmp_path / "arrays.toml").write_text(f"microphones = {CORNER.tolist()}\n{nodes}")
    (tmp_path / "doa.csv").write_text(doa_csv(measured))
    (tmp_path / "tdoa.csv").write_text(tdoa_csv(measured))
    assert (
        main(["calibrate", "doa.csv", "--tdoa", "tdoa.csv", "--export", "a", "--arrays", "arrays.toml"]) == 0
    )
    result = rg.calibrate(rg.read_measurements("doa.csv", "tdoa.csv"))
    rg.export(result, "b", CORNER)

    for name in ("nodes.csv", "events.csv", "microphones.csv"):
        assert (tmp_path / "a" / name).read_text() == (tmp_path / "b" / name).read_text()
    assert_allclose(np.load("a/microphones.npy"), rg.microphone_positions(result, CORNER), atol=1e-9)
    rows = list(csv.reader((tmp_path / "a/microphones.csv").read_text().splitlines()))
    assert rows[0] == ["node", "microphone", "x", "y", "z"] and rows[2][:2] == ["'=a", "2"]
    known = rg.read_known("a/nodes.csv", "a/events.csv")
    assert_allclose(
        [one.position for one in (*known.nodes, *known.events)], result.geometry.points, atol=1e-8
    )
