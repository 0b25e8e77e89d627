"""Cells in a synthetic curved volume: half of a thick tube, on a turned and flipped grid."""

import nrrd
import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import pdist

import innervate
from support import build, positions

DIRECTIONS = np.array([[0, -10, 0], [8, 0, 6], [-12, 0, 16.0]])
ORIGIN = np.array([500, -200, 30.0])
I, J, K = np.indices((30, 16, 5))  # noqa: E741
RADIUS = np.hypot(I - 14.5, J)
ANNOTATION = np.select(
    [(RADIUS > 6) & (RADIUS < 10), (RADIUS >= 10) & (RADIUS < 14)], [7, 9]
).astype(np.int32)
DENSITY = 1e-4 * (1 + I) * (K > 0)
OUTWARD = np.stack([I - 14.5, J, 0 * K], axis=-1) @ DIRECTIONS


@pytest.fixture(autouse=True)
def _volumes():
    header = {"space dimension": 3, "space directions": DIRECTIONS, "space origin": ORIGIN}
    nrrd.write("annotation.nrrd", ANNOTATION, dict(header))
    nrrd.write("density.nrrd", DENSITY, dict(header))
    nrrd.write(
        "mm.nrrd",
        ANNOTATION,
        header
        | {
            "space directions": DIRECTIONS / 1000,
            "space origin": ORIGIN / 1000,
            "space units": ["mm"] * 3,
        },
    )
    nrrd.write("moved.nrrd", DENSITY, header | {"space origin": ORIGIN + 5})
    nrrd.write(
        "outward.nrrd",
        np.moveaxis(OUTWARD, -1, 0),
        header | {"space directions": np.vstack([[np.nan] * 3, DIRECTIONS])},
    )


def tissue(spatial, place=None, **partition):
    return {
        "partitions": {"p": {"type": "nrrd", "mask_source": "annotation.nrrd", **partition}},
        "cell_types": {"a": {"spatial": spatial}},
        "placement": {
            "p": {
                "strategy": "RandomPlacement",
                "cell_types": ["a"],
                "partitions": ["p"],
                **(place or {}),
            }
        },
    }


def voxels(network):
    """The header's origin is the centre of voxel (0, 0, 0)."""
    return tuple(
        np.rint((positions(network, "a") - ORIGIN) @ np.linalg.inv(DIRECTIONS)).astype(int).T
    )


def per_voxel(network):
    return np.bincount(np.ravel_multi_index(voxels(network), I.shape), minlength=I.size).reshape(
        I.shape
    )


@pytest.mark.parametrize(
    ("partition", "mask"),
    [
        ({}, ANNOTATION > 0),
        ({"mask_value": 9}, ANNOTATION == 9),
        ({"mask_source": "mm.nrrd", "mask_value": [7]}, ANNOTATION == 7),
    ],
)
def test_cells_fill_the_mask_evenly(partition, mask):
    counts = per_voxel(build(tissue({"density": 0.005}, **partition)))
    assert counts[mask].sum() == counts.sum() == 10 * mask.sum()
    assert stats.chisquare(counts[mask]).pvalue > 1e-4


@pytest.mark.parametrize(
    "sources", [{"sources": {"d": "density.nrrd"}}, {"source": "density.nrrd", "keys": ["d"]}]
)
def test_cells_follow_the_density_of_each_voxel(sources):
    counts, expected = (
        per_voxel(build(tissue({"density_key": "d"}, **sources))),
        DENSITY * 2000 * (ANNOTATION > 0),
    )
    assert counts[expected > 0].sum() == counts.sum() == round(expected.sum())
    by_slice = expected.sum(axis=(1, 2))[1:-1]
    assert (
        stats.chisquare(
            counts.sum(axis=(1, 2))[1:-1], by_slice * counts.sum() / by_slice.sum()
        ).pvalue
        > 1e-4
    )


def test_somata_pack_into_the_mask_and_turn_with_the_field():
    rotations = {
        "strategy": "orientation_field",
        "orientation_path": "outward.nrrd",
        "default_vector": [0, 2, 0],
    }
    network = build(
        tissue(
            {"count": 900, "radius": 5},
            {"strategy": "ParticlePlacement", "distribute": {"rotations": rotations}},
        )
    )
    assert ANNOTATION[voxels(network)].all()
    assert pdist(positions(network, "a")).min() >= 10
    outward = OUTWARD[voxels(network)]
    assert np.allclose(
        network.get_placement_set("a").load_rotations()[:, :, 1],
        outward / np.linalg.norm(outward, axis=1)[:, None],
    )


@pytest.mark.parametrize(
    ("spatial", "partition", "message"),
    [
        ({"count": 1}, {"mask_value": 3}, "selects no voxel"),
        ({"density_key": "densty"}, {"source": "density.nrrd"}, "Did you mean 'density'"),
        ({"count": 1}, {"source": "moved.nrrd"}, "origin or directions differ"),
        ({"count": 1}, {"mask_source": "outward.nrrd"}, "holds vectors"),
        ({"count": 1}, {"mask_source": __file__}, "not a readable NRRD file"),
    ],
)
def test_a_wrong_volume_is_explained(spatial, partition, message):
    with pytest.raises(innervate.ConfigurationError, match=message):
        innervate.check(tissue(spatial, **partition))
