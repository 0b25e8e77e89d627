"""Each kernel against its brute-force twin."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from innervate.connectivity import Selection
from innervate.random import Random
from innervate_builtin import Metric, Pairs, _arrays, choose, lowest, neighbours
from support import build, greedy, model

SEEDS = st.integers(0, 2**32)
CAPS = st.none() | st.integers(0, 6)


@pytest.fixture(scope="module")
def sides():
    network = build(model({"a": 40, "b": 30}))
    return [Selection([network.get_placement_set(name)]) for name in "ab"]


def as_matrix(found):
    result = np.zeros((len(found.pre), len(found.post)), int)
    np.add.at(result, (found.i, found.j), 1)
    return result


def apart(sides):
    return np.linalg.norm(sides[0].positions[:, None] - sides[1].positions, axis=2)


@given(
    SEEDS,
    st.sampled_from([0, 3, 20, 70, np.inf]),
    st.tuples(*[st.sampled_from([4, 30, np.inf])] * 3),
    st.sampled_from([(0, 1, 2), (0, 1), (2,)]),
    st.tuples(*[st.sampled_from([0.0, 100.0])] * 3),
    st.booleans(),
)
@pytest.mark.parametrize("counts", [(150, 300), (60, 1), (0, 5)])
def test_neighbours_match_brute_force(
    monkeypatch, counts, seed, radius, box, axes, period, lattice
):
    monkeypatch.setattr(_arrays, "_FIRST_BUFFER", 64)
    rng = np.random.default_rng(seed)
    a, b = (
        rng.integers(-10, 90, (n, 3)) * 1.0 if lattice else rng.uniform(-10, 90, (n, 3))
        for n in counts
    )
    gaps = np.abs(a[:, None] - b)
    gaps = np.where(period, np.minimum(gaps, np.array(period) - gaps), gaps)
    expected = (gaps <= box).all(axis=2) & (np.linalg.norm(gaps[..., axes], axis=2) <= radius)
    i, j = neighbours(a, b, radius, box=box, metric=Metric(axes, period))
    assert np.array_equal([j, i], np.nonzero(expected.T))


@given(SEEDS, st.integers(0, 12))
def test_lowest_matches_sorting(seed, limit):
    rng = np.random.default_rng(seed)
    groups, score = np.sort(rng.integers(0, 20, 200)), rng.integers(0, 30, 200)
    expected = np.zeros(200, bool)
    for group in range(20):
        members = np.flatnonzero(groups == group)
        expected[members[np.argsort(score[members], kind="stable")[:limit]]] = True
    assert np.array_equal(lowest(groups, score, limit), expected)


@given(SEEDS)
def test_one_per_kind_matches_brute_force(sides, seed):
    kinds, found = np.random.default_rng(seed).integers(0, 6, 40), Pairs.within(*sides, 60)
    near = np.where(apart(sides) <= 60, apart(sides), np.inf)
    expected = np.array(
        [(near[i] == near[kinds == kinds[i]].min(axis=0)) & (near[i] < np.inf) for i in range(40)]
    )
    assert np.array_equal(as_matrix(found.one_per(kinds, found.distances())), expected)


@given(CAPS, CAPS, st.sampled_from([25, 60, np.inf]))
def test_cap_and_nearest_match_the_greedy_twin(sides, convergence, divergence, radius):
    caps = {"convergence": convergence, "divergence": divergence}
    expected, found = (
        greedy(apart(sides) <= radius, apart(sides), **caps),
        Pairs.within(*sides, radius),
    )
    assert np.array_equal(as_matrix(found.cap(found.distances(), Random(1), **caps)), expected)
    assert np.array_equal(
        as_matrix(Pairs.nearest(*sides, Random(1), radius=radius, **caps)), expected
    )


@given(SEEDS, CAPS, CAPS)
def test_taking_turns_matches_brute_force(sides, seed, convergence, divergence):
    random, near, taken = Random(seed), apart(sides), np.zeros((40, 30), int)
    for _ in range(30 if divergence is None else divergence):
        for i in np.argsort(random.child("turns").bits(sides[0].keys)):
            free = [
                j
                for j in np.argsort(near[i])
                if near[i, j] <= 50 and not taken[i, j] and taken[:, j].sum() != convergence
            ]
            taken[i, free[:1]] = 1
    found = Pairs.within(*sides, 50)
    found = found.take_turns(
        found.distances(), random, convergence=convergence, divergence=divergence
    )
    assert np.array_equal(as_matrix(found), taken)


@pytest.mark.parametrize("size", [6, 200])
def test_choose_gives_distinct_indices_with_every_one_equally_likely(size):
    indices, owners = choose(size, 3, np.arange(20_000, dtype=np.uint64), Random(3), skips=2)
    assert len(set(zip(indices, owners, strict=True))) == 60_000
    counts = np.bincount(indices, minlength=size)
    assert (len(counts), counts[2]) == (size, 0)
    assert stats.chisquare(np.delete(counts, 2)).pvalue > 1e-4
    if size == 6:
        subsets = np.unique(np.sort(indices.reshape(-1, 3)), axis=0, return_counts=True)[1]
        assert len(subsets) == 10
        assert stats.chisquare(subsets).pvalue > 1e-4


def test_keyed_draws_are_uniform_and_independent(sides):
    everything = Pairs.within(*sides)
    keyed = Random(5).uniform(everything.i, everything.j)
    draws = [everything.uniform(Random(5)), everything.uniform(Random(5).child("other")), keyed]
    assert all(stats.kstest(each, "uniform").pvalue > 1e-4 for each in draws)
    shifted = [np.roll(draws[0], 1), np.roll(draws[0], 40), np.roll(keyed, 1), np.roll(keyed, 40)]
    assert np.abs(np.corrcoef([*draws, *shifted]) - np.eye(7)).max() < 4.5 / np.sqrt(1200)
