"""Families in files and in Python: the grammar, the checks over the interval, substitution and saving."""

import json
import pickle
from fractions import Fraction

import jsonschema
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sympy import Rational, Symbol, sqrt

import instances
from instances import Agent, InputError, Instance, Parameter, Partition
from instances.formats.schema import json_schema
from instances.formula import Formula, parse_formula
from instances.numbers import simplest_between

ITEM = Partition([["x"]])
LONG_SHOT = {
    "format": 2,
    "parameter": {"name": "eps", "from": 0, "to": "1/2"},
    "system": {"kind": "partition", "parts": [["x"]]},
    "agents": [
        {"weights": {"x": 1}},
        {
            "distribution": [
                {"probability": "eps", "weights": {"x": "1/eps"}},
                {"probability": "1 - eps", "weights": {}},
            ]
        },
    ],
}
TOML = """
format = 2
parameter = {name = "eps", from = 0, to = 0.5}
system = {kind = "partition", parts = [["x"]]}
agents = [
  {weights = {x = 1}},
  {distribution = [{probability = "eps", weights = {x = "1/eps"}}, {probability = "1 - eps", weights = {}}]},
]
"""


def edited(old, new):
    text = json.dumps(LONG_SHOT)
    assert old in text
    return text.replace(old, new, 1)


def test_json_toml_and_python_give_one_family(tmp_path):
    eps = Symbol("eps", positive=True)
    agents = [{"x": 1}, Agent(distribution=[(eps, {"x": 1 / eps}), (1 - eps, {})])]
    built = Instance(ITEM, agents, parameter=Parameter(eps, 0, "1/2"))
    instances.save(built, tmp_path / "family.json")
    for family in (
        built,
        instances.loads(TOML),
        instances.load(tmp_path / "family.json"),
        pickle.loads(pickle.dumps(built)),
    ):
        assert family.to_data() == LONG_SHOT


def test_a_member_is_written_in_format_1():
    member = instances.from_data(LONG_SHOT).at("0.1")
    data = member.to_data()
    assert (member.parameter, member.parameter_value, data["format"]) == (None, Rational(1, 10), 1)
    assert data["agents"][1]["distribution"] == [
        {"probability": "1/10", "weights": {"x": 10}},
        {"probability": "9/10", "weights": {}},
    ]


def test_the_schema_allows_formulas_only_with_a_parameter():
    jsonschema.validate(LONG_SHOT, json_schema())
    without = {key: value for key, value in LONG_SHOT.items() if key != "parameter"}
    for bad in (without, LONG_SHOT | {"format": 1}):
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate(bad, json_schema())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            '"1/eps"',
            '"1 - 3*eps"',
            r"agents\[1\].distribution\[0\].weights.x: .* negative at eps = 2/5, where it is -1/5",
        ),
        ('"1/eps"', '"(eps - 1/4)^2 - 1e-40"', "negative at eps = 1/4"),
        ('"1/eps"', '"1/(1 - 4*eps)^2"', r"weights.x: .* pole at eps = 1/4"),
        ('"1/eps"', '"1/(8*eps^2 - 1)^2"', r"pole at eps = sqrt\(2\)/4"),
        ('"1 - eps"', '"1 - eps^2"', r"agents\[1\].distribution: the sum .* not 1 at eps = 1/3, where it is 11/9"),
        ('"1 - eps"', '"2/3"', "not 1 at eps = 1/4, where it is 11/12"),
        ('"to": "1/2"', '"to": 2', r"distribution\[1\].probability: .* negative at eps = 3/2"),
        ('"to": "1/2"', '"to": 0', "parameter.to: the interval is empty"),
        ('"from": 0, ', "", 'parameter: the key "from" is missing'),
        ('"format": 2', '"format": 1', "has format 2"),
        ('"name": "eps"', '"name": "lambda"', "parameter.name: .* another name"),
        ('"name": "eps"', '"name": "a b"', "parameter.name: .* a letter"),
        ('"1/eps"', '"1/epsilon"', 'the parameter eps, and found "epsilon" at character 3'),
        ('"1/eps"', '"2eps"', r"an operator, such as \*"),
        ('"1/eps"', '"eps^(1/2)"', "a whole number as the exponent"),
        ('"1/eps"', '"eps^2^3"', "power of a power"),
        ('"1/eps"', '"(eps"', "found its end"),
        ('"1/eps"', '"1/(eps - eps)"', "divides by zero"),
        ('"1/eps"', '"eps^33"', "degree above 32"),
        ('"1/eps"', '"eps * 9^99999999999999"', "more than 100 digits"),
        ('"1/eps"', f'"{"(" * 40}eps{")" * 40}"', "nests more than"),
        ('"1/eps"', f'"{"eps+" * 300}1"', "at most 1000 characters"),
        ('"1/eps"', '"abs(eps)"', 'found "abs"'),
        ('"1/eps"', '"eps - eps - 1"', "-1 is negative"),
    ],
)
def test_a_bad_family_is_explained(old, new, message):
    with pytest.raises(InputError, match=message):
        instances.loads(edited(old, new))


@pytest.mark.parametrize("weight", ["(4*eps - 1)^2", "1/(eps*(1 - 2*eps))", "(4*eps - 1)/(4*eps - 1)", "1/(eps - 1)^2"])
def test_zeros_and_poles_at_the_ends_or_outside_are_allowed(weight):
    assert instances.loads(edited("1/eps", weight)).at("1/4").agents == ("agent1", "agent2")


def test_mistakes_in_python_are_explained():
    t, u = Symbol("t"), Symbol("u")
    for weight, parameter, message in [
        (t, None, "needs the instance to have a parameter"),
        (u, Parameter(t, 0), "the parameter is t"),
        (t * u, Parameter(t, 0), "has t and u"),
        (t * 0.5, Parameter(t, 0), "float"),
        (sqrt(t), Parameter(t, 0), '"sqrt"'),
        (t, t, "expected a Parameter"),
    ]:
        with pytest.raises(InputError, match=message):
            Instance(ITEM, [{"x": weight}], parameter=parameter)
    with pytest.raises(InputError, match=r"instance\.at"):
        _ = instances.from_data(LONG_SHOT).distributions
    with pytest.raises(InputError, match="outside the open interval 0 < eps < 1/2"):
        instances.from_data(LONG_SHOT).at("1/2")
    with pytest.raises(InputError, match="no parameter"):
        instances.load("triangle").at(1)


def test_a_family_is_iid_where_all_its_members_are():
    t = Symbol("t")
    coin = Agent(distribution=[(t, {"x": 1}), (1 - t, {})])
    same = Agent(distribution=[(1 - t, {"x": 0}), (t**2, {"x": 1}), (t - t**2, {"x": 1})])
    other = Agent(distribution=[(1 - t, {"x": 1}), (t, {})])
    assert Instance(ITEM, [coin, same], parameter=Parameter(t, 0, 1)).is_iid
    assert not Instance(ITEM, [coin, other], parameter=Parameter(t, 0, 1)).is_iid


POINT = Fraction(1009, 317)


def _combined(operands):
    """(text, binding strength, value at POINT), with only the parentheses that are needed."""

    def wrapped(operand, strength):
        return operand[0] if operand[1] >= strength else f"({operand[0]})"

    def binary(left, sign, right):
        strength = 1 if sign in "+-" else 2
        a, b = left[2], right[2]
        value = a + b if sign == "+" else a - b if sign == "-" else a * b if sign == "*" or not b else a / b
        return (
            f"{wrapped(left, strength)} {sign if b or sign != '/' else '*'} {wrapped(right, strength + 1)}",
            strength,
            value,
        )

    def power(base, sign, exponent):
        exponent = exponent if base[2] else abs(exponent)
        return f"{wrapped(base, 4)}{sign}{exponent}", 3, base[2] ** exponent

    return (
        st.builds(binary, operands, st.sampled_from("+-*/"), operands)
        | st.builds(power, operands, st.sampled_from(["^", "**"]), st.integers(-2, 2))
        | operands.map(lambda own: (f"-{wrapped(own, 3)}", 3, -own[2]))
    )


_ATOMS = [("t", 4, POINT), *((text, 4, Fraction(text)) for text in ("0", "1", "3", "0.25", "2e-1", ".5"))]


@given(st.recursive(st.sampled_from(_ATOMS), _combined, max_leaves=6))
def test_a_formula_means_what_arithmetic_says(drawn):
    parsed = parse_formula(drawn[0], "t")
    assert (parsed.at(Rational(POINT)) if isinstance(parsed, Formula) else parsed) == Rational(drawn[2])


@given(st.lists(st.sampled_from([*"t()+-*/^.e0129 ,_²٣−", "**", "99999", "1e99"]) | st.characters(), max_size=14))
def test_any_text_is_read_or_refused(pieces):
    try:
        parsed = parse_formula("".join(pieces), "t")
    except InputError:
        return
    assert isinstance(parsed, Rational) or parse_formula(parsed.text, "t") == parsed


@given(st.fractions(-3, 3, max_denominator=40), st.fractions(Fraction(1, 40), 2, max_denominator=40))
def test_the_simplest_fraction_has_the_least_denominator(low, width):
    found = simplest_between(Rational(low), Rational(low + width))
    assert low < Fraction(found.p, found.q) < low + width
    assert all(Fraction(low * q // 1 + 1, q) >= low + width for q in range(1, found.q))
