"""Plain auctions, basis strings, compressed files, and formats that are not read."""

import gzip
import lzma
import warnings
from itertools import combinations, product
from math import comb

import pytest
from hypothesis import given
from hypothesis import strategies as st

import verify
from instances import InputError, InputWarning, limits, load, loads
from instances.formats.bases import _shapes
from instances.formats.reading import example_text
from tests.instances.test_files import SAVED_AS
from tests.support import CASES, call, hard_cases, subsets

PLAIN = "3 3\n5.5 1 2\n4 2 3\n2.5 3\n"
# The seven matroids of rank 2 on 4 elements.
SEVEN = "******\n0*****\n0****0\n00*0**\n000***\n0000**\n00000*\n"


def test_an_auction_without_ids():
    done = call("opt", CASES / "no-ids-auction.txt", "--json")
    assert (done.json["opt"], done.json["assignment"], done.err) == ("8", {"bid1": "1+2", "bid3": "3"}, "")


@given(st.lists(st.tuples(st.integers(2, 9), st.sets(st.integers(0, 3), min_size=1)), min_size=1, max_size=5))
def test_a_plain_auction_is_the_cats_auction_with_those_bids(bids):
    rows = [f"{price}.5 {' '.join(map(str, goods))}" for price, goods in bids]
    cats = [f"{label} {row} #" for label, row in enumerate(rows, start=1)]
    plain = loads("\n".join([f"4 {len(bids)}", *rows]))
    assert plain.to_data() == loads("\n".join([f"4 {len(bids)} #", *cats])).to_data()


def test_the_last_good_of_a_plain_auction_is_no_dummy():
    assert verify.optimum(loads("3 2\n5 1 3\n4 2 3", format="auction")).lp == 5
    assert loads("3 2\n5 1 3\n4 2 3", format="auction").system.elements == ("1+3", "2+3")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("3 5\n2.5 1", "says 5 bids, and the file has 1"),
        ("3 1\n2.5 0 3", "says 3 goods, and the bids name goods from 0 to 3"),
        ("9 2\n0 5 1\n1 4 2", "first column counts the bids"),
    ],
)
def test_a_doubtful_plain_auction_gets_a_warning(text, message):
    with pytest.warns(InputWarning, match=message):
        loads(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("3 3\n", "no bids"),
        ("3 1\n0 5 1 2 #", 'line 2: .*write the header as "3 1 #"'),
        ("3 1\n5", "line 2: .*at least one good"),
        ("3 1\n5,5 1", "line 2: .*decimal comma"),
        ("3 1\n0 5.5 1", "line 2: expected a whole number"),
        ("3 1\n5 1 1", "a good twice"),
    ],
)
def test_a_faulty_plain_auction_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        loads(text)


def test_the_least_k_of_a_basis_string():
    pytest.importorskip("pysat")
    assert call("certifier", CASES / "n04r02.txt", "--least", "--json").json["least_k"] == 2


def test_subsets_come_in_reverse_lexicographic_order():
    # In plain lexicographic order the third pair would be 0 and 3.
    assert loads("**0***", rank=2).system.is_independent([0, 3])
    assert not loads("**0***", rank=2).system.is_independent([1, 2])


@pytest.mark.parametrize(("size", "rank"), [(3, 1), (4, 2), (4, 3), (5, 2), (5, 3)])
def test_every_string_gives_its_matroid_or_is_refused(size, rank):
    order = sorted(map(frozenset, combinations(range(size), rank)), key=lambda chosen: sum(2**e for e in chosen))
    with hard_cases(matroid=7, other=size > rank + 1 > 2) as met:
        for marks in list(product("0*", repeat=len(order)))[1:]:
            bases = {chosen for chosen, mark in zip(order, marks, strict=True) if mark == "*"}
            exchange = all(any(a - {e} | {f} in bases for f in b - a) for a in bases for b in bases for e in a - b)
            met(matroid=exchange, other=not exchange)
            if not exchange:
                with pytest.raises(InputError, match="line 1: this is not a matroid"):
                    loads("".join(marks), rank=rank)
                continue
            system = loads("".join(marks), rank=rank).system
            assert system.elements == tuple(map(str, range(size)))
            found = {frozenset(map(int, chosen)) for chosen in system.independent_sets()}
            assert found == {chosen for basis in bases for chosen in subsets(basis)}


def test_every_shape_of_a_length_is_found():
    for length in range(2, 130):
        plain = [(n, r) for r in range(1, length) for n in range(r, length + 1) if comb(n, r) == length]
        assert _shapes(length) == plain


@pytest.mark.parametrize("name", ["n04r02.txt", "allr2n04.txt", "r02n04", "N4_R2.txt", "n04r02.txt.xz", "n4r2.gz"])
def test_the_name_gives_the_shape(name, tmp_path):
    pack = {"xz": lzma.compress, "gz": gzip.compress}.get(name[-2:], bytes)
    (tmp_path / name).write_bytes(pack(SEVEN.encode()))
    instance = load(tmp_path / name, line=5)
    assert instance.system.to_data() == {
        "kind": "explicit",
        "independent": [["0", "3"], ["1", "3"], ["2", "3"]],
    }
    assert instance.title == "Matroid 5 of rank 2 on 4 elements"


def test_shapes_that_need_no_name(tmp_path):
    assert loads("0*").system.elements == ("0", "1")
    assert loads("*", rank=3).system.rank == 3
    (tmp_path / "n03r00.txt").write_text("*\n")
    assert (load(tmp_path / "n03r00.txt").system.rank, len(load(tmp_path / "n03r00.txt").system.elements)) == (0, 3)


@pytest.mark.parametrize(
    ("name", "text", "flags", "message"),
    [
        ("m.txt", "0*****", {}, "may be rank 1 on 6 elements, or rank 2 on 4 elements, or rank 5 on 6 .*`rank`"),
        ("m.txt", "0*****", {"rank": 3}, "None has rank 3"),
        ("m.txt", "*", {}, "any matroid with one basis"),
        ("n05r02.txt", "0*****", {}, "takes 10 characters, and this line has 6"),
        ("n04r02.txt", SEVEN, {}, "7 matroids here.*`line`, from 1 to 7"),
        ("n04r02.txt", SEVEN, {"line": 8}, "no matroid on line 8"),
        ("n04r02.txt", SEVEN, {"line": 0}, "line: expected a whole number of at least 1"),
        ("n04r02.txt", "******\n0**+**", {"line": 2}, 'line 2: .*has "\\+"'),
        ("n04r02.txt", "000000", {}, "a matroid has a basis"),
        ("m.txt", "*" * 900, {"rank": 899}, "900 elements, and the limit is 64"),
        ("m.txt", "*" * 20_001, {}, "longer than 20,000"),
        ("m.txt", PLAIN, {"line": 2}, "are for a file of basis strings"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_a_basis_string_leaves_open_is_asked_for(name, text, flags, message, tmp_path):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=f"{name}: .*{message}"):
        load(tmp_path / name, **flags)


@pytest.mark.parametrize("way", [way for way in SAVED_AS if way != "quoted numbers"])
def test_these_formats_as_people_save_them(way, tmp_path):
    path = tmp_path / "n04r02.txt"
    for text, clean in ((PLAIN, loads(PLAIN)), ("0*****\n", loads("0*****", rank=2))):
        path.write_bytes(SAVED_AS[way](text))
        with warnings.catch_warnings(action="error"):
            assert load(path).to_data() | {"title": ""} == clean.to_data() | {"title": ""}


def test_a_compressed_file_keeps_the_limit_and_reports_damage(tmp_path, monkeypatch):
    path, packed = tmp_path / "packed", lzma.compress(example_text("triangle").encode())
    path.write_bytes(packed)
    assert load(path).to_data() == load("triangle").to_data()
    for cut in (packed[:-20], gzip.compress(PLAIN.encode())[:-9]):
        path.write_bytes(cut)
        with pytest.raises(InputError, match="damaged or cut short"):
            load(path)
    monkeypatch.setattr(limits, "FILE_BYTES", 2**20)
    path.write_bytes(gzip.compress(b" " * 2**21))
    with pytest.raises(InputError, match="larger than 1 MiB"):
        load(path)


FOREIGN = {
    "CSV": b"agent,element,weight\nann,a,3\n",
    "CSV of numbers": b"1.5,2,0\n0,1,4\n",
    "CSV with semicolons": b'"system";"price"\n1;2,5\n',
    "a table of numbers": b"1\t2\t3\n4\t5\t6\n",
    "CPLEX LP": b"\\ an auction\nMaximize\n obj: 3 x + 2 y\nSubject To\n c1: x + y <= 1\nEnd\n",
    "lp_solve": b"/* Objective */\nmax: 3x + 2y;\nc1: x + y <= 1;\n",
    "MPS": b"* made by a solver\nNAME auction\nROWS\n N obj\n",
    "DIMACS": b"c a graph\np edge 2 1\ne 1 2\n",
    "Matrix Market": b"%%MatrixMarket matrix coordinate real general\n2 2 1\n1 1 3.5\n",
    "YAML": b"# mine\ntitle: x\nsystem:\n  kind: uniform\n",
    "XML": b'<?xml version="1.0"?>\n<graphml/>\n',
    "RTF": b"{\\rtf1\\ansi text}",
    "a spreadsheet": b"PK\x03\x04\x14\x00\x06\x00\xe9\xc3\xa9",
}


@pytest.mark.parametrize("name", FOREIGN)
def test_another_format_gets_the_list_of_ours(name):
    status, _, err = call("opt", "-", stdin=FOREIGN[name])
    assert status == 2
    assert all(word in err for word in ("not a format that we read", "JSON", "TOML", "CATS", "price", "basis strings"))


@pytest.mark.parametrize("damage", ["My auction\n{}", "title = Two seats\n{}", "```toml\n{}```", "{}\n[[agents]\n"])
def test_damaged_toml_is_still_taken_for_toml(damage):
    with pytest.raises(InputError, match="not valid TOML"):
        loads(damage.format(example_text("two-seats")))


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ('```json\n{"title": "p = 1/2", "system": {}}\n```', "Markdown fence"),
        ('{"title": "p = 1/2", "system": {},}', "Remove the comma"),
        ('system = {title = "p = 1/2", kind = “uniform”}', "straight quotes"),
    ],
)
def test_the_advice_concerns_the_slip_and_not_the_title(text, advice):
    with pytest.raises(InputError, match=advice):
        loads(text)


def test_a_word_processors_dash_is_a_minus():
    text = 'parameter = {name = "t", from = 0, to = 1}\nsystem = {kind = "partition", parts = [["x"]]}\n'
    assert verify.optimum(loads(text + 'agents = [{weights = {x = "1 – t"}}]').at("1/4")).opt * 4 == 3
