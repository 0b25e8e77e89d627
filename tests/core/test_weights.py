"""Signs, weights and delays, which the core adds to any rule."""

import numpy as np
import pytest
from scipy import stats

from innervate import ConnectionStrategy, config
from support import build, digests, distances, model, rows, rule

MIXED = {"polarity": {"excitatory_fraction": 0.7}}


@config.node
class Twice(ConnectionStrategy):
    """A third party's rule that knows nothing of weights."""

    def connect(self, pre, post):
        i, j = np.indices((len(pre), len(post))).reshape(2, -1).repeat(2, axis=1)
        self.connect_cells(pre, post, i, j)


def network_with(source_type=None, **options):
    return build(
        model({"a": 100, "b": 30}, {"r": rule(Twice, **options)}, types={"a": source_type or {}})
    )


def test_a_plain_set_stores_no_weight_and_reads_as_one():
    found = network_with().get_connectivity_set("r")
    assert found.properties == []
    assert (found.load_property("weight") == 1).all()


@pytest.mark.parametrize(
    ("polarity", "weight", "expected"),
    [(None, -2, -2), ("excitatory", -2, 2), ("inhibitory", 2, -2), ("inhibitory", None, -1)],
)
def test_a_polarised_source_fixes_the_sign(polarity, weight, expected):
    assert set(rows(network_with({"polarity": polarity}, weight=weight)).properties["weight"]) == {
        expected
    }


def test_a_mixed_type_has_its_exact_share_and_each_cell_one_sign():
    network = network_with(MIXED, excitatory_ratio=0.1)
    polarity, found = network.get_placement_set("a").load_polarity(), rows(network)
    assert (polarity == 1).sum() == 70
    assert (found.properties["weight"] == polarity[found.pre]).all()


@pytest.mark.parametrize("ratio", [0, 0.123, 0.8, 1])
def test_excitatory_ratio_is_met_to_the_synapse_and_spread_evenly(ratio):
    network = build(model({"a": 1000, "b": 700}, {"r": rule("AllToAll", excitatory_ratio=ratio)}))
    positive = rows(network).properties["weight"] == 1
    assert positive.sum() == round(ratio * 700_000)
    assert np.abs(positive.reshape(70, -1).mean(axis=1) - ratio).max() < 0.025


@pytest.mark.parametrize(
    ("name", "parameters"),
    [("norm", {"loc": 5, "scale": 2}), ("uniform", {"loc": 1, "scale": 3}), ("gamma", {"a": 2})],
)
def test_each_synapse_draws_its_own_weight_and_delay(name, parameters):
    drawn = {"distribution": name, **parameters}
    values = rows(network_with(weight=drawn, delay=drawn)).properties
    assert stats.kstest(values["weight"], getattr(stats, name)(**parameters).cdf).pvalue > 1e-4
    for other in (values["delay"][::2], values["weight"][1::2]):
        assert abs(np.corrcoef(values["weight"][::2], other)[0, 1]) < 0.08


def test_weights_are_drawn_by_sign():
    weight = {"excitatory": {"distribution": "uniform", "loc": 1, "scale": 1}, "inhibitory": 7}
    for options in ({"source_type": MIXED}, {"excitatory_ratio": 0.7}):
        values = rows(network_with(weight=weight, **options)).properties["weight"]
        assert (values == -7).mean() == pytest.approx(0.3)
        assert ((values >= 1) & (values <= 2)).mean() == pytest.approx(0.7)


@pytest.mark.parametrize("scale", [None, 3])
def test_weight_and_delay_follow_soma_distance(scale):
    decay = {"function": "linear", "dispersion": 90}
    weight = {"decay": decay, "scale": scale} if scale else decay
    network = network_with(weight=weight, delay={"offset": 1, "velocity": 50})
    found = rows(network)
    apart = distances(network)[found.pre, found.post]
    assert np.allclose(found.properties["weight"], (scale or 1) * np.maximum(1 - apart / 90, 0))
    assert np.allclose(found.properties["delay"], 1 + apart / 50)


def test_negative_delays_become_zero_with_a_note():
    network = network_with(delay={"distribution": "norm"})
    assert rows(network).properties["delay"].min() == 0
    assert "negative delays" in network.notes[0]


def test_values_do_not_depend_on_how_the_rule_is_cut():
    rules = {"r": rule("AllToAll", weight={"distribution": "norm"}, excitatory_ratio=0.5)}
    runs = [
        build(model({"a": 80, "b": 80}, rules, network={"chunk_size": size})) for size in (20, 500)
    ]
    assert digests(runs[0]) == digests(runs[1])
