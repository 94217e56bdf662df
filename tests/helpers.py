import numpy as np

import raygeo_core as rg
from raygeo_core.geometry.alignment import Similarity
from raygeo_core.geometry.rotations import random_rotations


def scene(dim, nodes=5, events=10, seed=0):
    return rg.random_geometry(nodes, events, (10, 10, 3)[:dim], seed, clearance=0.5)


def noisy(truth, degrees=1, **options):
    return rg.simulate(truth, doa_noise=np.radians(degrees), **options)


def random_similarity(dim, seed):
    rng = np.random.default_rng(seed)
    return Similarity(10 ** rng.uniform(-2, 2), random_rotations((), dim, rng), rng.normal(0, 20, dim))


def mirror_image(geometry):
    flip = np.diag([1, -1, 1][: geometry.dim])
    return rg.Geometry(geometry.nodes @ flip, flip @ geometry.rotations @ flip, geometry.events @ flip)


def findings(result):
    return {finding.code: finding for finding in result.findings}


def node_rmse(result, truth):
    return rg.evaluate(result.geometry, truth, rigid=result.metric).node_rmse
