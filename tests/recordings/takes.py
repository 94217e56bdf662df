"""Recordings made by plain delays, with none of RayGeo's room or array code."""

import io

import numpy as np
import soundfile
from scipy.signal import lfilter, resample_poly

RATE, SPEED = 16_000, 343.0
NODES = np.array([[1.0, 1.1, 0.9], [5.1, 0.8, 1.9], [4.8, 4.2, 0.8], [0.9, 3.9, 1.7]])
TETRAHEDRON = 0.035 * np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1.0]])
MICROPHONES = f"microphones = {TETRAHEDRON.tolist()}"


def encoded(samples, rate=RATE, subtype="PCM_16", kind="WAV", **more):
    out = io.BytesIO()
    soundfile.write(out, samples, rate, subtype, format=kind, **more)
    return out.getvalue()


def bursts(starts, seconds, decay=0.03):
    """Noise that starts at each time and dies away, like syllables or claps."""
    times, rng = np.arange(int(seconds * RATE)) / RATE, np.random.default_rng(1)
    since = times - np.asarray(starts)[np.maximum(np.searchsorted(starts, times, "right") - 1, 0)]
    return (
        lfilter([1], [1, -0.5], rng.normal(size=len(times))) * np.exp(-np.abs(since) / decay) * (since >= 0)
    )


def heard(signal, path, microphones, late=0.0, ppm=0.0):
    """(L,M) at microphones whose recorder starts `late` and runs fast. `path` maps times to (T,3) places."""
    fine = resample_poly(signal, 8, 1)
    times = late + np.arange(len(signal) - int(late * RATE)) / RATE / (1 + ppm * 1e-6)
    direct = path(times[::80])
    channels = np.zeros((len(times), len(microphones)))
    for places, gain in ((direct, 1.0), (direct * [1, 1, -1], 0.4)):  # with the floor's echo
        for channel, microphone in zip(channels.T, microphones, strict=True):
            far = np.interp(times, times[::80], np.linalg.norm(places - microphone, axis=1))
            channel += gain / far * np.interp((times - far / SPEED) * 8 * RATE, np.arange(len(fine)), fine)
    return channels


def standing(starts, places):
    """A path that moves to each place a little before its start."""
    return lambda times: np.asarray(places)[np.maximum(np.searchsorted(starts, times + 0.2) - 1, 0)]


def take(audio, top=MICROPHONES):
    """An upload with one WAV for each (L,M) array, and a little sensor noise."""
    rng = np.random.default_rng(2)
    files = {
        f"n{k}.wav": encoded(0.05 * each + 2e-5 * rng.normal(size=each.shape))
        for k, each in enumerate(audio, 1)
    }
    nodes = "".join(f'\n[[node]]\nfile = "{name}"\n' for name in files)
    return {**files, "recordings.toml": f"{top}\n{nodes}".encode()}


def edited(files, old, new, name="recordings.toml"):
    assert old.encode() in files[name]
    return {**files, name: files[name].replace(old.encode(), new.encode(), 1)}


def degrees_off(doa, places, nodes=NODES):
    """(N,S) for unrotated nodes."""
    rays = (places - nodes[:, None])[..., : doa.shape[2]]
    return np.degrees(np.arccos(np.clip(np.sum(doa * rays, axis=2) / np.linalg.norm(rays, axis=2), -1, 1)))


def metres_off(measured, places, clocks=((0, 0),) * 4, nodes=NODES):
    """(N,S) errors of the TDoAs as path, against clocks that are (seconds late, ppm fast)."""
    late, ppm = np.array(clocks, float).T[..., None]
    arrivals = (measured.times + np.linalg.norm(places - nodes[:, None], axis=2) / SPEED - late) * (
        1 + ppm * 1e-6
    )
    errors = SPEED * (measured.tdoa - arrivals)
    return np.abs(errors - np.nanmedian(errors, axis=0))
