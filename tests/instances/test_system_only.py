"""Files without agents, and the immutability that rules rely on."""

import pickle

import pytest

import instances
import verify
from instances.distribution import Distribution
from instances.weights import Weights

TEXT = '{"system": {"kind": "graphic", "edges": {"a": [1, 2], "b": [2, 3], "c": [1, 3]}}}'


def test_a_system_alone_is_audited_and_saved(tmp_path):
    alone = instances.loads(TEXT)
    audit = verify.audit_certifier(alone.system)
    assert (alone.agents, audit.valid, audit.k) == ((), True, 2)
    instances.save(alone, tmp_path / "alone.json")
    assert instances.load(tmp_path / "alone.json").to_data() == alone.to_data()
    assert "agents" not in alone.to_data()


@pytest.mark.parametrize(
    "use",
    [
        verify.optimum,
        verify.best_online,
        verify.audit_sampler,
        lambda alone: verify.evaluate(alone, "secretary"),
        lambda alone: verify.run(alone, "secretary"),
        lambda alone: verify.simulate(alone, "secretary"),
    ],
)
def test_what_needs_agents_says_so(use):
    with pytest.raises(instances.InputError, match='"agents" is missing'):
        use(instances.loads(TEXT))


def test_an_empty_list_of_agents_is_still_a_mistake():
    with pytest.raises(instances.InputError, match="this one has 0"):
        instances.loads(TEXT[:-1] + ', "agents": []}')


def test_weights_and_distributions_cannot_be_changed():
    weights = Weights({"a": 1, "b": 0})
    distribution = Distribution.of({weights: "1/3", Weights({}): "2/3"})
    with pytest.raises(TypeError):
        weights.written["a"] = 2
    for value, name in [(weights, "denominator"), (weights, "note"), (distribution, "total"), (distribution, "note")]:
        with pytest.raises(AttributeError):
            setattr(value, name, 2)
    assert {distribution: 1}[pickle.loads(pickle.dumps(distribution))] == 1
