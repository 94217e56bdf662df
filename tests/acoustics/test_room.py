import numpy as np
import pyroomacoustics as pra
import pytest

from raygeo_core.acoustics.room import FAST_ORDER, Room, image_count, shortest_rt60
from raygeo_core.acoustics.signals import RATE
from raygeo_core.errors import InputError


@pytest.mark.parametrize("size", [(6, 5, 3), (6, 5)])
def test_responses_are_those_of_pyroomacoustics(size):
    source = np.array([1.2, 3.1, 1.7])[: len(size)]
    microphones = np.array([[4, 2, 1], [4.1, 2.05, 1.1]])[:, : len(size)]
    absorption, order = pra.inverse_sabine(0.25, size)
    stock = pra.ShoeBox(size, fs=RATE, materials=pra.Material(absorption), max_order=order)
    stock.add_source(source).add_microphone_array(microphones.T).compute_rir()

    images = Room.from_rt60(size, 0.25, "full").images(source)
    assert len(images.gains) == image_count(order, len(size)) == stock.sources[0].images.shape[1]
    for ours, (theirs,) in zip(images.responses(microphones), stock.rir, strict=True):
        np.testing.assert_allclose(ours[:4000], theirs[:4000], atol=1e-3 * theirs.max())


def test_fast_limits_the_order_and_full_does_not():
    needed = pra.inverse_sabine(0.8, (10, 10, 3))[1]
    assert Room.from_rt60((10, 10, 3), 0.8, "fast").order == FAST_ORDER[3] < needed
    assert Room.from_rt60((10, 10, 3), 0.8, "full").order == needed


def test_too_short_an_rt60_names_the_shortest():
    size = (4, 7, 2.8)
    shortest = shortest_rt60(size)
    with pytest.raises(InputError, match=f"shortest it allows is {shortest:g} s"):
        Room.from_rt60(size, 0.1, "fast")
    assert Room.from_rt60(size, 0, "fast").order == 0


@pytest.mark.parametrize("size", [(4, 7, 2.8), (10, 10), (30, 20, 9)])
def test_shortest_rt60_is_where_pyroomacoustics_gives_up(size):
    assert pra.inverse_sabine(shortest_rt60(size), size)[0] <= 1
    with pytest.raises(ValueError, match="too large"):
        pra.inverse_sabine(shortest_rt60(size) - 0.01, size)


def test_too_many_image_sources_are_refused_before_any_is_made():
    with pytest.raises(InputError, match=r"order 2\d\d.*limit of 3,000,000"):
        Room.from_rt60((15.5, 5.4, 3.4), 2, "full")
    assert Room.from_rt60((15.5, 5.4, 3.4), 2, "fast").order == FAST_ORDER[3]
