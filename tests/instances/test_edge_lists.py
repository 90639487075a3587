"""Edge lists, and saying which format was read."""

import warnings

import networkx as nx
import pytest

import verify
from instances import InputError, InputWarning, load, loads
from tests.support import call

PATH, WEIGHTED_PATH = "4 3\n1 2\n2 3\n3 4\n", "5 3\n2 3 4\n1 2 5\n3 4 2\n"


def bids(text, format="matchings"):
    with warnings.catch_warnings(action="error"):
        instance = loads(text, format=format)
    return [(agent, str(own.outcomes[0][agent])) for agent, own in instance.distributions.items()]


@pytest.mark.parametrize(
    ("text", "auction", "matching", "forest"), [(PATH, "6", "2", "3"), (WEIGHTED_PATH, "3", "7", "11")]
)
def test_a_file_that_fits_two_formats_names_both(text, auction, matching, forest):
    guessed = call("opt", "-", stdin=text.encode())
    assert all(words in guessed.err for words in ("auction without ids", "edge list", "--format matchings"))
    assert "an auction without ids" in guessed.out
    for name, value in (("auction", auction), ("matchings", matching), ("forests", forest)):
        done = call("opt", "-", "--format", name, "--json", stdin=text.encode())
        assert (done.json["opt"], "edge list" in done.err, "read_as" in done.json) == (value, False, False)


@pytest.mark.parametrize("data", [False, True, ["weight"]])
@pytest.mark.parametrize("delimiter", [" ", "\t", ",", ";"])
def test_the_karate_club_as_networkx_writes_it(tmp_path, data, delimiter):
    graph, path = nx.karate_club_graph(), tmp_path / "karate"
    nx.write_edgelist(graph, path, data=data, delimiter=delimiter)
    with pytest.raises(InputError, match=r"edge list.*format="):
        load(path)
    with warnings.catch_warnings(action="error"):
        instance = load(path, format="matchings")
    heaviest = sum(graph.edges[edge]["weight"] for edge in nx.max_weight_matching(graph))
    assert (len(instance.agents), verify.optimum(instance).opt) == (78, heaviest if data else 13)


@pytest.mark.parametrize(
    "heading", ["", "3 2\n", "9 2\n", "3 3 2\n", "source,target,weight\n", "# a path\n\n", "%%MatrixMarket\n3 3 2\n"]
)
def test_the_first_line_may_count_or_name_the_columns(heading):
    assert bids(f"{heading}3 2 1/2  # light\n1 2 1.5\n") == [("2-3", "1/2"), ("1-2", "3/2")]


@pytest.mark.parametrize(
    "line", ["New York,Boston,5", '"New York", "Boston", 5', "New York\tBoston\t5", '"New York" Boston 5']
)
def test_a_vertex_may_have_a_space_in_its_name(line):
    text = f"{line}\n{line.replace('Boston', 'Miami')}"
    assert bids(text) == [("Boston-New York", "5"), ("Miami-New York", "5")]


def test_a_first_edge_is_not_taken_for_counts():
    assert [name for name, _ in bids("4 1\n1 2\n2 3\n3 4")] == ["1-4", "1-2", "2-3", "3-4"]
    assert len(bids("1 2\n2 3\n1 3")) == len(bids("3 2 1\n1 2\n1 3")) == len(bids("u v\nv w\nw u")) == 3
    assert bids("7 7 1/2\n7 8", "forests") == [("7-7", "1/2"), ("7-8", "1")]


@pytest.mark.parametrize(
    ("text", "message", "edges"),
    [
        ("3 2\n1 2\n1 3", "read as the counts", 2),
        ("3 2\n1 2\n2 4", "read as the counts", 2),
        ("2 1\n1 3", "read as the counts", 1),
        ("4 9\n1 2\n2 3", "read as an edge.*2 follow", 3),
        ("a b\nb c\nb a", "line 3 repeats the edge of line 1", 3),
    ],
)
def test_a_doubtful_line_gets_a_warning(text, message, edges):
    with pytest.warns(InputWarning, match=message):
        assert len(loads(text, format="matchings").agents) == edges


@pytest.mark.parametrize(
    ("text", "format", "message"),
    [
        ("1 2\n2 2", "matchings", "line 2: this edge is a loop"),
        ("1 2\n2 3 4 5", "forests", "line 2: an edge is two vertices"),
        ("1 2 -1", "forests", "line 1: -1 is negative"),
        ("1 2 1,5", "forests", "line 1: the comma"),
        ("left right\n1 2", "forests", "line 1: .* looks like a heading"),
        ("a b 1,5\nb c 2,5", "forests", "line 1: the comma"),
        ("a b\nb c\nNew York,c", "forests", "line 3: this line is separated otherwise"),
        ("# nothing", "forests", "no edges"),
        ("1 2", "matching", 'Did you mean "matchings"'),
        ("goods 2", "auction", "starts with two numbers"),
        ("1 2", "json", "line 1"),
    ],
)
def test_bad_input_gets_its_place(text, format, message):
    with pytest.raises(InputError, match=message):
        loads(text, format=format)


def test_each_kind_of_output_says_what_was_guessed():
    cats = b"goods 2\nbids 1\ndummy 5\n0 3 0 1 #"
    assert call("opt", "-", "--json", stdin=cats).json["read_as"] == "cats"
    assert (call("value", "-", stdin=cats).out.count("CATS"), call("value", "-", stdin=cats).err) == (1, "")
    assert "\n% Read as a CATS auction" in call("opt", "-", "--latex", stdin=cats).out
    converted = call("convert", "-", stdin=cats)
    assert ("CATS" in converted.err, loads(converted.out).agents) == (True, ("bid0",))
    assert "read_as" not in call("opt", "triangle", "--json").json


def test_cats_may_promise_more_dummies_than_it_uses_but_not_fewer():
    with pytest.warns(InputWarning, match="says 0 dummy goods, and the bids use 1"):
        loads("goods 2\nbids 1\ndummy 0\n0 3 0 2 #")
