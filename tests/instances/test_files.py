import json
import os
import unicodedata
import warnings
from decimal import Decimal
from fractions import Fraction
from functools import cache

import jsonschema
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Rational

import instances
from instances import Agent, InputError, InputWarning, Instance, Partition, load, loads, save
from instances.formats.reading import example_text
from instances.formats.schema import json_schema
from instances.formats.writing import dumps, write_whole
from instances.numbers import exact
from tests.support import CASES, call, needs_posix, spawn
from verify import strategies

JSON = """{
  "format": 1,
  "title": "Café",
  "system": {"kind": "hypergraph", "edges": {"thé": ["a", "b"], "bc": ["b", "c"]}},
  "agents": [
    {"name": "Zoë", "weights": {"thé": 3, "bc": "1/2"}},
    {"count": 2, "distribution": [
      {"probability": 0.1, "weights": {"bc": 2.5}},
      {"probability": 0.9, "weights": {}}
    ]}
  ]
}
"""
TOML = """format = 1
title = "Café"
[system]
kind = "hypergraph"
edges = { "thé" = ["a", "b"], bc = ["b", "c"] }
[[agents]]
name = "Zoë"
weights = { "thé" = 3, bc = "1/2" }
[[agents]]
count = 2
distribution = [{ probability = 0.1, weights = { bc = 2.5 } }, { probability = 0.9, weights = {} }]
"""
CATS = """% a comment, café
goods 3
bids 4
dummy 1

0 1.5 0 1 3 #
1 2 1 2 3 #
2 0.25 2 #
3 7 2 0 #
"""
CLEAN = loads(JSON).to_data()


def test_numbers_are_read_from_their_digits():
    assert CLEAN["agents"][1]["distribution"][0] == {"probability": "1/10", "weights": {"bc": "5/2"}}
    assert loads(TOML).to_data() == CLEAN
    assert exact("0.1000000000000000000000001") == Rational(10**24 + 1, 10**25)
    assert exact(Fraction(1, 3)) == Rational(1, 3)
    assert exact(Decimal("1e-9")) == Rational(1, 10**9)
    with pytest.raises(InputError, match="Pass a string"):
        Agent({"a": 0.5})


SAVED_AS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "decomposed accents": lambda text: unicodedata.normalize("NFD", text).encode(),
    "mixed accents": lambda text: text.replace("thé", "the\u0301", 1).encode(),
    "stray spaces": lambda text: ("\n " + text.replace("\n", " \t\n").replace('"a"', '" a "')).encode(),
    "letter case": lambda t: t.replace("kind", "Kind").replace("hyper", "HYPER").replace("goods", "GOODS").encode(),
    "full-width letters": lambda text: text.replace("hyper", "ｈｙｐｅｒ").encode(),
    "quoted numbers": lambda text: text.replace("2.5", '"2.5"').replace("0.9", '" 9e-1 "').encode(),
}


@pytest.mark.parametrize("text", [JSON, TOML, CATS], ids=["json", "toml", "cats"])
@pytest.mark.parametrize("way", SAVED_AS)
def test_files_as_people_save_them(text, way, tmp_path):
    for name in ("plain", "wrong.json", "wrong.toml"):
        (tmp_path / name).write_bytes(SAVED_AS[way](text))
        assert load(tmp_path / name).to_data() == loads(text).to_data()
    assert call("convert", "-", stdin=SAVED_AS[way](text)).json == loads(text).to_data()


def test_a_legacy_code_page_is_read_with_a_warning(tmp_path):
    path = tmp_path / "old.json"
    path.write_bytes(JSON.encode("cp1252"))
    with pytest.warns(InputWarning, match="Windows-1252"):
        assert load(path).to_data() == CLEAN
    path.write_bytes(JSON.encode("mac-roman"))
    assert load(path, encoding="mac-roman").to_data() == CLEAN
    path.write_bytes(JSON.encode().replace(b"Zo", b"Z\xf6"))
    with pytest.raises(InputError, match="not UTF-8, though other parts look like it"):
        load(path)


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (JSON, "2.5", '"2,5"', r"agents\[1\].distribution\[0\].weights.bc: .*decimal comma"),
        (JSON, "2.5", "2,5", "line 8, column .*decimal comma"),
        (TOML, "2.5", "2,5", "line 11, .*decimal comma"),
        (CATS, "1.5", "1,5", "line 6: .*decimal comma"),
        (JSON, '"bc": "1/2"', '"bc": 1, "bc": 2', r'agents\[0\].weights: the key "bc" is repeated'),
        (JSON, '"bc": "1/2"', '"bc": 1, " bc": 2', "given twice"),
        (JSON, '"count": 2', '"count": 2, "Count": 3', "repeated in another spelling"),
        (TOML, "count = 2", "count = 2\ncount = 3", "a key is repeated"),
        (
            JSON,
            "0.9",
            "0.899",
            r'agents\[1\].distribution: the probabilities sum to 999/1000, not 1. Write 1/3 as "1/3"',
        ),
        (JSON, '"count"', '"cuont"', 'unknown key "cuont". Did you mean "count"'),
        (JSON, '{"bc": 2.5}', '{"bcc": 2.5}', r'distribution\[0\].weights: unknown element "bcc". Did you mean "bc"'),
        (JSON, '{"bc": 2.5}', '{"bcc": 0}', "unknown element"),
        (JSON, "hypergraph", "hypergrahp", 'system.kind: .*Did you mean "hypergraph"'),
        (JSON, '"format": 1', '"format": 4, "novelty": 1', "format 4 is newer"),
        (JSON, "2.5", "-1", "negative"),
        (JSON, "2.5", "NaN", "not a number"),
        (TOML, "2.5", "inf", "not a number"),
        (JSON, "2.5", "true", "expected a number"),
        (JSON, '"1/2"', '"1/0"', "divides by zero"),
        (JSON, '"1/2"', "1/2", "needs quotes"),
        (JSON, '"weights": {}}', '"weights": {},}', "line 9, .*Remove the comma"),
        (JSON, "{", "// mine\n{", "no comments"),
        (JSON, "{\n", "```json\n{\n", "Markdown fence"),
        (TOML, "count = 2", "count =\u00a02", "line 10, .*no-break"),
        (JSON, '"count": 2', '"count": 0', "at least 1"),
        (JSON, '"count": 2', '"name": "Zoë"', "already named"),
        (JSON, '"count": 2', '"weights": {}', "exactly one of"),
        (CATS, "dummy 1", "dummy 1\nmaximums 2 2 2", "maximums.*multi-unit"),
        (CATS, "2 0.25 2 #", "2 0.25 2", "line 8: a bid is"),
        (CATS, "2 0.25 2 #", "2 0.25 2 2 #", "a good twice"),
        ("", "", "", "empty"),
    ],
)
def test_what_is_ambiguous_is_refused_with_file_place_and_cause(text, old, new, message, tmp_path):
    path = tmp_path / "auction.txt"
    path.write_text(text.replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=f"auction.txt: .*{message}"):
        load(path)
    status, out, err = call("value", path)
    assert (status, out, err.count("\n")) == (2, "", 1)


def test_cats_bidders_share_a_dummy():
    data = loads(CATS).to_data()
    assert data["system"]["edges"] == {"0+1": ["0", "1"], "0+2": ["0", "2"], "1+2": ["1", "2"], "2": ["2"]}
    assert [agent["weights"] for agent in data["agents"]] == [{"0+1": "3/2", "1+2": 2}, {"2": "1/4"}, {"0+2": 7}]


def test_cats_dummies_that_overlap_stay_as_nodes():
    instance = loads("goods 3\nbids 3\ndummy 2\n0 1 0 3 #\n1 1 1 3 4 #\n2 1 2 4 #")
    assert instance.system.elements == ("0+3", "1+3+4", "2+4")
    assert len(instance.agents) == 3


def test_cats_counts_that_disagree_get_a_warning():
    with pytest.warns(InputWarning, match="says 9 bids, and the file has 2"):
        assert len(loads("2 9 #\n0 1 0 #\n1 1 1 #").agents) == 2


@pytest.mark.long
@needs_posix
@pytest.mark.parametrize(
    ("text", "message"),
    [
        (JSON.replace("2.5", "1e999999999"), "4000 digits"),
        (TOML.replace("2.5", "1e-999999999"), "4000 digits"),
        (TOML.replace("2.5", "9" * 10**6), "4000 digits"),
        (JSON.replace('"count": 2', '"count": 1000000000000'), "100,000 agents"),
        ("[" * 100_000, "32 levels"),
        ("a = " + "[" * 100_000, "32 levels"),
        ("a" + ".a" * 100_000 + " = 1", "32 levels"),
        (None, "32 MiB"),
    ],
    ids=["exponent", "negative exponent", "digits", "count", "json nesting", "toml nesting", "dotted key", "size"],
)
def test_limits_hold_under_a_memory_cap(text, message, tmp_path):
    path = tmp_path / "large"
    path.write_text(text or "", encoding="utf-8")
    if text is None:
        os.truncate(path, 2**31)
    status, _, err = spawn("convert", path, "--memory", 1)
    assert status == 2
    assert message in err


# One family stands for the gallery.
NAMES = ["hard-one-item", *(name for name in instances.example_names() if not name.startswith(("hard-", "uniform-")))]
LAWS = """{"format": 3, "system": {"kind": "partition", "parts": [["x"]]}, "scenarios": [{"probability": 1, "agents": [
    {"weights": {"x": 1}, "scale": {"cdf": "x^2", "from": 0, "to": 1}},
    {"distribution": [{"probability": 1, "weights": {"x": 2}, "scale": {"uniform": [0, 1]}}]}]}]}"""
SAMPLES = [JSON, TOML, CATS, LAWS, *map(example_text, NAMES)]
DAMAGE = st.one_of(
    st.binary(max_size=4),
    st.sampled_from([b"", b"[]", b"{}", b"null", b"-1", b'""', b"1e9", b"true", b"\n", b'"\\ud800"', b"1979-05-27"]),
)


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("damaged") / "file"


def loads_or_refuses(path):
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        try:
            instance = load(path)
        except InputError as error:
            assert str(error).startswith(str(path))
        else:
            assert loads(dumps(instance)).to_data() == instance.to_data()


@settings(max_examples=20 * settings().max_examples)
@given(st.sampled_from(SAMPLES), st.lists(st.tuples(st.integers(0, 999), st.integers(0, 9), DAMAGE), max_size=3))
def test_damaged_text_gives_a_result_or_our_own_error(scratch, text, damages):
    raw = text.encode()
    for place, length, insert in damages:
        start = place * len(raw) // 1000
        raw = raw[:start] + insert + raw[start + length :]
    scratch.write_bytes(raw)
    loads_or_refuses(scratch)


def with_one_value_replaced(data, value):
    yield value
    if isinstance(data, dict):
        yield from (data | {key: other} for key in data for other in with_one_value_replaced(data[key], value))
    elif isinstance(data, list):
        for i, item in enumerate(data):
            yield from ([*data[:i], other, *data[i + 1 :]] for other in with_one_value_replaced(item, value))


@cache
def shapes():
    """One system of each kind alone, and one file for each way to write agents."""
    systems = {
        data["system"]["kind"]: {"system": data["system"]} for data in (loads(text).to_data() for text in SAMPLES)
    }
    files = [loads(text).to_data() for text in (JSON, LAWS, *map(example_text, ("hard-one-item", "unknown-odds")))]
    return [*systems.values(), *files]


@pytest.mark.parametrize("value", [None, True, -1, 1.5, "", "x", [], [[]], {}, {"kind": []}], ids=repr)
def test_any_value_in_any_place_gives_a_result_or_our_own_error(scratch, value):
    for data in shapes():
        for damaged in with_one_value_replaced(data, value):
            scratch.write_text(json.dumps(damaged))
            loads_or_refuses(scratch)


@pytest.mark.parametrize("kind", strategies.KINDS)
@given(data=st.data())
def test_what_is_saved_reads_back_and_fits_the_schema(scratch, kind, data):
    instance = data.draw(strategies.instances(kind, "prophet"))
    save(instance, scratch)
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        assert load(scratch).to_data() == instance.to_data()
    assert VALIDATOR.is_valid(json.loads(scratch.read_bytes()))


VALIDATOR = jsonschema.Draft202012Validator(json_schema())


def test_the_schema_accepts_the_cases_and_refuses_mistakes():
    jsonschema.Draft202012Validator.check_schema(call("schema").json)
    assert VALIDATOR.is_valid(json.loads((CASES / "triangle-as-matchoid.json").read_bytes()))
    assert VALIDATOR.is_valid(json.loads(JSON))
    for old, new in (("count", "cuont"), ("hypergraph", "graph"), ("1/2", "half"), ('"count": 2', '"weights": {}')):
        assert not VALIDATOR.is_valid(json.loads(JSON.replace(old, new)))


def test_the_order_of_keys_changes_nothing():
    def backwards(data):
        if isinstance(data, dict):
            return {key: backwards(data[key]) for key in reversed(data)}
        return [backwards(item) for item in data] if isinstance(data, list) else data

    assert dumps(instances.from_data(backwards(CLEAN))) == dumps(loads(JSON))


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    path = tmp_path / "kept.json"
    path.write_text("old")

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        write_whole(path, "new")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("kept.json", "old")]


def test_a_gammoids_stray_source_gets_a_warning():
    system = {"kind": "gammoid", "arcs": [["s", "t"]], "sources": ["S"], "terminals": ["t"]}
    with pytest.warns(InputWarning, match='the source "S" is on no arc'):
        loads(json.dumps({"system": {"kind": "matchoid", "matroids": [system]}, "agents": [{"weights": {}}]}))


def test_a_missing_file_suggests_the_nearest():
    with pytest.raises(InputError, match='Did you mean "triangle"'):
        load("triangel")


def test_a_made_up_name_never_takes_a_given_one():
    assert Instance(Partition([["x"]]), [{}, Agent({}, name="agent1")]).agents == ("agent1'", "agent1")
