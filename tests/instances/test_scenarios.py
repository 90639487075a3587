import json
from itertools import permutations

import jsonschema
import pytest
from sympy import Rational
from sympy.abc import t

from instances import Agent, InputError, Instance, Parameter, Partition, from_data, loads
from instances.formats.schema import json_schema
from instances.formats.writing import dumps
from instances.instance import require_instance
from instances.renamings import renamings
from instances.scenarios import Scenario
from instances.weights import Weights

ITEM = Partition([["x"]])
ONE, TWO = {"weights": {"x": 1}}, {"weights": {"x": 2}}


def file_with(*scenarios, **keys):
    return {"format": 3, "system": ITEM.to_data(), "scenarios": list(scenarios)} | keys


@pytest.mark.parametrize("chances", [({}, {}), ({"probability": "1/3"}, {"probability": "2/3"})])
def test_scenarios_are_written_as_they_were_read(chances):
    data = file_with(chances[0] | {"agents": [ONE, TWO]}, chances[1] | {"agents": [{"count": 2} | ONE]})
    instance = from_data(data)
    assert loads(dumps(instance)).to_data() == instance.to_data() == data
    assert instance.agents == ("agent1", "agent2")
    assert instance.probabilities == ((Rational(1, 3), Rational(2, 3)) if chances[0] else None)
    assert instance.scenarios[0].to_data()["format"] == 1
    jsonschema.validate(json.loads(dumps(instance)), json_schema())


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (file_with({"agents": [ONE]}, {"agents": [ONE, TWO]}), r"scenarios\[1\].agents: .* has 2, and the first has 1"),
        (file_with({"agents": [ONE]}, {"agents": [ONE | {"name": "ann"}]}), r'scenarios\[1\].agents: .* "ann" where'),
        (file_with({"agents": [ONE], "probability": 1}, {"agents": [TWO]}), r"scenarios\[1\]: .* has none"),
        (file_with({"agents": [ONE]}, {"agents": [TWO], "probability": 1}), r"scenarios\[1\]: .* has one"),
        (file_with({"agents": [ONE], "probability": "1/2"}), "scenarios: the probabilities sum to 1/2"),
        (file_with({"agents": [ONE], "probability": 2}), r"scenarios\[0\].probability: "),
        (file_with({"agents": [ONE]}, {"agents": [{"weights": {"y": 1}}]}), r"scenarios\[1\].agents\[0\].weights: unk"),
        (file_with({"agents": [ONE], "probability": None}), r"scenarios\[0\].probability: it is null"),
        (file_with({"agents": [ONE | {"scale": None}]}), r"scenarios\[0\].agents\[0\].scale: it is null"),
        (file_with({"agents": []}), r"scenarios\[0\].agents: an instance has from 1"),
        (file_with({}), r'scenarios\[0\]: the key "agents" is missing'),
        (file_with(), "scenarios: the list is empty"),
        (file_with({"agents": [ONE]}, agents=[ONE]), "stands in place of"),
        (file_with({"agents": [ONE]}, format=2), "has format 3, and this one says 2"),
    ],
)
def test_unsound_scenarios_are_refused_with_the_place(data, message):
    with pytest.raises(InputError, match=message):
        from_data(data)


def test_code_for_independent_agents_cannot_misread_scenarios():
    instance = Instance(ITEM, scenarios=[[{"x": 1}], [{"x": 2}]])
    assert not instance.is_fixed
    for read in (require_instance, lambda own: own.distributions, lambda own: list(own.profiles())):
        with pytest.raises(InputError, match='has "scenarios"'):
            read(instance)


def test_a_family_of_scenarios_has_members():
    scenarios = [Scenario([{"x": 1 / t}], t), Scenario([{"x": 1}], 1 - t)]
    family = Instance(ITEM, scenarios=scenarios, parameter=Parameter(t, 0, 1))
    member = loads(dumps(family)).at("1/4")
    assert member.probabilities == (Rational(1, 4), Rational(3, 4))
    assert list(member.scenarios[0].distributions["agent1"]) == [{"x": 4}]
    with pytest.raises(InputError, match="scenarios: the sum of the probabilities"):
        Instance(ITEM, scenarios=scenarios[:1], parameter=Parameter(t, 0, 1))


def rows(scenarios):
    system = Partition([["a"], ["b"], ["c"]])
    played = Instance(system, scenarios=scenarios).scenarios
    return [tuple(law.outcomes[0] for law in scenario.distributions.values()) for scenario in played]


@pytest.mark.parametrize("agents", [False, True])
def test_renamings_are_the_distinct_images_under_all_permutations(agents):
    given = [[{"a": 1, "b": 1}, {"a": 2}, {"a": 2}], [{"c": 1, "b": 1}, {"b": 2}, {"b": 2}], [{}, {}, {"a": 1}]]
    images = {
        tuple(Weights({dict(zip("abc", new, strict=True))[e]: w for e, w in own.items()}) for own in order)
        for scenario in given
        for new in permutations("abc")
        for order in (permutations(scenario) if agents else [scenario])
    }
    found = rows(renamings(given, agents=agents, elements=["a", "b", "c"]))
    assert len(found) == len(images) and set(found) == images and list(found[0]) == given[0]


def test_renamings_keep_names_and_share_probabilities():
    ann, twins = Agent({"x": 3}, name="ann"), Agent({"x": 1}, name="twin", count=2)
    given = [Scenario([ann, twins], "1/2"), Scenario([Agent({"x": 1}, name="ann"), twins], "1/2")]
    instance = Instance(ITEM, scenarios=renamings(given, agents=True))
    assert instance.agents == ("ann", "twin.1", "twin.2")
    assert instance.probabilities == (*[Rational(1, 6)] * 3, Rational(1, 2))
    assert len(renamings([[{"x": 1}, *[{}] * 39]], agents=True)) == 40
    with pytest.raises(InputError, match="nothing to rename"):
        renamings(given)


def test_agents_with_an_element_each_can_have_a_common_law():
    system, uniform = Partition([["a", "b"]]), {"uniform": [0, 1]}
    assert Instance(system, [Agent({"a": 2}, scale=uniform), Agent({"b": 1}, scale={"uniform": [0, 2]})]).has_common_law
    assert not Instance(system, [Agent({"a": 2}, scale=uniform), Agent({"b": 1}, scale=uniform)]).has_common_law
    assert not Instance(system, [{"a": 1, "b": 1}, {"b": 1}]).has_common_law
