"""Strategies written as for BSB 3 and BSB 4, with only their import lines changed."""

from pathlib import Path

import numpy as np
import pytest

import innervate
from support import build, distances, matrix, model

V4 = """
import numpy as np
from scipy.spatial.distance import cdist
from innervate import config
from innervate.connectivity import ConnectionStrategy
from innervate.exceptions import ConfigurationError

@config.node
class Shell(ConnectionStrategy):
    min = config.attr(type=float, default=0)
    max = config.attr(type=float, required=True)

    def __init__(self, **kwargs):
        if self.min > self.max:
            raise ConfigurationError("the shell is inside out")

    def connect(self, pre, post):
        for source_type, sources in pre.placement.items():
            for targets in post.placement:
                apart = cdist(sources.load_positions(), targets.load_positions())
                found = np.argwhere((self.min <= apart) & (apart <= self.max))
                locations = np.full((2, len(found), 3), -1)
                locations[:, :, 0] = found.T
                self.connect_cells(source_type, targets, *locations)
"""

V3 = """
import numpy as np
from scipy.spatial.distance import cdist
from innervate.connectivity import ConnectionStrategy
from innervate.exceptions import ConfigurationError

class Shell(ConnectionStrategy):
    casts = {"min": float, "max": float, "distance": lambda text: text.upper()}
    defaults = {"min": 0.0, "distance": "euclidean"}
    required = ["min", "max"]

    def __init__(self):
        super().__init__()
        self.started = True

    def validate(self):
        if self.min > self.max:
            raise ConfigurationError("the shell is inside out")

    def connect(self):
        assert self.started and self.distance == "EUCLIDEAN"
        for source_type in self.from_cell_types:
            for target_type in self.to_cell_types:
                sources = self.scaffold.get_placement_set(source_type)
                targets = self.scaffold.get_placement_set(target_type)
                apart = cdist(sources.positions, targets.positions)
                i, j = ((self.min <= apart) & (apart <= self.max)).nonzero()
                rows = np.column_stack([sources.identifiers[i], targets.identifiers[j]])
                self.scaffold.connect_cells(self.name, rows)
"""

both = pytest.mark.parametrize("code", [V3, V4], ids=["v3", "v4"])


def shell(code, pre=None, post=None, **options):
    Path("mine.py").write_text(code)
    entry = {
        "class": "mine.Shell",
        "from_cell_types": [{"type": "a", "with_label": pre}],
        "to_cell_types": [{"type": "b", "with_label": post}],
    }
    zones = {"strategy": "LabelMicrozones", "cell_types": ["a", "b"], "labels": ["p", "q", "s"]}
    return model(
        {"first": 7, "a": 60, "b": 50},
        network={"chunk_size": 40},
        after_placement={"z": zones},
        connection_types={"r": entry | options},
    )


@both
@pytest.mark.parametrize(("options", "low"), [({"min": "10", "max": 35.5}, 10), ({"max": 35.5}, 0)])
def test_a_users_class_matches_brute_force(code, options, low):
    network = build(shell(code, **options), workers=2)
    assert (matrix(network) == (low <= distances(network)) & (distances(network) <= 35.5)).all()


@both
@pytest.mark.parametrize(
    ("pre", "post", "mix", "joined"),
    [
        ("p", "s", False, ["ps"]),
        (["q", "p"], ["s", "q"], False, ["qs", "pq"]),
        (["q", "p"], ["s", "q"], True, ["qs", "qq", "ps", "pq"]),
    ],
)
def test_labels_narrow_what_a_users_class_sees(code, pre, post, mix, joined):
    network = build(shell(code, pre, post, max=1000, mix_labels=mix))
    a, b = (network.get_placement_set(name) for name in "ab")
    assert (
        matrix(network)
        == sum(np.outer(a.get_label_mask(x), b.get_label_mask(y)) for x, y in joined)
    ).all()


@both
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"min": 5, "max": 1}, "r: the shell is inside out"),
        ({}, "'max' is missing"),
        ({"max": "far"}, r"r\.max: "),
    ],
)
def test_its_own_checks_run_before_any_work(code, options, message):
    with pytest.raises(innervate.ConfigurationError, match=f"connection_types.*{message}"):
        innervate.check(shell(code, **options))


def test_bsb3_identifiers_count_through_all_types():
    with pytest.raises(
        innervate.ConnectivityError, match=r"rule 'r' \(mine.Shell\).*`identifiers`"
    ):
        build(shell(V3.replace("targets.identifiers[j]", "j"), max=50))
    checked = V3.replace(
        "i, j =", "assert list(targets.identifiers) == list(range(67, 117)); i, j ="
    )
    assert matrix(build(shell(checked, max=1000, weight=2))).all()


def test_options_may_be_named_like_the_cores_and_bsbs_own_methods_get_a_note():
    extra = """
    reach = config.attr(type=float, default=1)
    weight = config.attr(type=float, default=3)

    def get_region_of_interest(self, chunk):
        return [chunk]
"""
    network = build(shell(V4 + extra, max=1000))
    assert (network.get_connectivity_set("r").to_sparse("weight").toarray() == 3).all()
    assert "get_region_of_interest is not called" in network.notes[0]
    pre, post = next(iter(network.get_connectivity_set("r").load_connections().as_globals()))
    assert (pre.tolist(), post.tolist()) == ([0, -1, -1], [0, -1, -1])
