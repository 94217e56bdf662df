"""Speed and accuracy of `simulate_room`, against full-order pyroomacoustics with its own SRP.

Run `python -m benchmarks.rooms`. It takes several minutes, on one core; times are CPU seconds.
"""

import argparse
import resource
import sys
import time
from typing import Any

import numpy as np
import pyroomacoustics as pra
from threadpoolctl import threadpool_limits

from raygeo_core.acoustics.arrays import microphone_array
from raygeo_core.acoustics.settings import DOA_ALGORITHMS
from raygeo_core.acoustics.signals import RATE, SIGNALS
from raygeo_core.acoustics.simulation import clear_cache, simulate_room
from raygeo_core.acoustics.spectrogram import BAND
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.geometry.random import PAPER_ROOM, random_geometry
from raygeo_core.geometry.rotations import angle_between, direction
from raygeo_core.measurement.measurements import SPEED_OF_SOUND
from raygeo_core.measurement.synthetic import ideal_tdoa
from raygeo_core.types import Array

RT60 = 0.8
FRAME = 256


def scene(seed: int) -> Geometry:
    return random_geometry(5, 10, PAPER_ROOM, seed, clearance=0.5)


def stock_doas(geometry: Geometry) -> Array:
    """DoAs from pyroomacoustics alone. It gets one room an event, since all ten at once need over 5 GB."""
    rng = np.random.default_rng(0)
    cube = microphone_array("cube", 3).positions
    absorption, order = pra.inverse_sabine(RT60, PAPER_ROOM)
    srp = pra.doa.SRP(cube.T, RATE, FRAME, dim=3, n_grid=4000)
    doas = np.empty((len(geometry.nodes), len(geometry.events), 3))
    for event, position in enumerate(geometry.events):
        room = pra.ShoeBox(PAPER_ROOM, fs=RATE, materials=pra.Material(absorption), max_order=order)
        room.add_source(position, signal=rng.standard_normal(RATE))
        room.add_microphone_array((geometry.nodes[:, None] + cube @ geometry.rotations).reshape(-1, 3).T)
        room.simulate(snr=30)
        for node, audio in enumerate(room.mic_array.signals[:, :RATE].reshape(-1, len(cube), RATE)):
            spectra = pra.transform.stft.analysis(audio.T, FRAME, FRAME // 2, win=pra.hann(FRAME))
            srp.locate_sources(spectra.transpose(2, 1, 0), freq_range=BAND)
            doas[node, event] = direction(srp.azimuth_recon[0], np.pi / 2 - srp.colatitude_recon[0])
    return doas


def report(label: str, scenes: int, rt60: float = RT60, **settings: Any) -> float:
    """Print one row of the table, and return the time a scene."""
    clear_cache()
    angles, paths, start = [], [], time.process_time()
    for seed in range(scenes):
        truth = scene(seed)
        measured = simulate_room(truth, PAPER_ROOM, rt60, seed, **settings)
        assert measured.tdoa is not None
        angles.append(np.degrees(angle_between(measured.doa, truth.directions())))
        paths.append(np.abs(measured.tdoa - ideal_tdoa(truth))[1:] * SPEED_OF_SOUND)
    seconds = (time.process_time() - start) / scenes
    median, high = np.nanpercentile(angles, [50, 90])
    print(
        f"| {label} | {scenes} | {seconds:.1f} s | {median:.2f}° | {high:.2f}° "
        f"| {1000 * np.nanmedian(paths):.1f} mm | {np.mean(~(np.array(paths) < 0.05)):.1%} |",
        flush=True,
    )
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenes", type=int, default=3, help="scenes for each row of the table")
    scenes = parser.parse_args().scenes
    pra.constants.set("num_threads", 1)
    simulate_room(random_geometry(1, 1, clearance=0.5), PAPER_ROOM, RT60)  # imports are not timed

    print("5 nodes and 10 events in 10 × 10 × 3 m, RT60 0.8 s, noise bursts at 30 dB, unless a row differs")
    print("| Setting | Scenes | Time a scene | DoA median | DoA 90th percentile | TDoA median | Over 5 cm |")
    fast = report("fast", scenes)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e3
    )
    report("full", scenes, reflections="full")
    report("anechoic", scenes, 0)
    report("RT60 0.4 s", scenes, 0.4)
    for name, label in list(DOA_ALGORITHMS.items())[1:]:
        report(label, scenes, doa_algorithm=name)
    report("SRP-PHAT, unweighted, full", scenes, doa_algorithm="srp-phat-plain", reflections="full")
    for name, label in list(SIGNALS.items())[1:]:
        report(label, scenes, signal=name)
    report("SNR 10 dB", scenes, snr_db=10)

    start = time.process_time()
    errors = np.degrees(angle_between(stock_doas(scene(0)), scene(0).directions()))
    stock = time.process_time() - start
    median, high = np.percentile(errors, [50, 90])
    print(f"| pyroomacoustics alone | 1 | {stock:.1f} s | {median:.2f}° | {high:.2f}° | | |")
    print(
        f"fast is {stock / fast:.0f} times as fast as pyroomacoustics alone, and peaks at {megabytes:.0f} MB"
    )


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
