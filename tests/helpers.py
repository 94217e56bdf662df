import numpy as np

import raygeo_core as rg
from raygeo_core.geometry.alignment import Similarity
from raygeo_core.geometry.rotations import as_angles, random_rotations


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


def central(function, size, step=1e-6):
    """The derivatives of a function of a vector at zero, by central differences."""
    return np.stack(
        [(function(step * one) - function(-step * one)) / (2 * step) for one in np.eye(size)], axis=-1
    )


def surveyed(truth, nodes=(), headings=(), events=(), **tolerances):
    """What a survey of some nodes' positions and headings, and of some events, would give."""
    angles = np.degrees(as_angles(truth.rotations))
    return rg.Known(
        nodes=[
            {
                "name": f"n{node + 1}",
                "position": truth.nodes[node].tolist() if node in nodes else (),
                "angles_deg": angles[node].tolist() if node in headings else (),
                **tolerances,
            }
            for node in sorted({*nodes, *headings})
        ],
        events=[{"name": f"e{event + 1}", "position": truth.events[event].tolist()} for event in events],
    )


def offsets(result, truth):
    """(N,) metres from the truth, with no alignment at all."""
    return np.linalg.norm(result.geometry.nodes - truth.nodes, axis=1)


def warnings(result):
    return {
        finding.code: finding for finding in result.findings if finding.warning and finding.code != "outliers"
    }
