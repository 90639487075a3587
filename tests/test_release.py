"""Whatever a release offered keeps working: names, arguments, flags, JSON, examples and saved files.

Anything may be added. `tests/release/` holds the record, and the script that made it.
"""

import doctest
import json
import re
import subprocess
import sys
import warnings
from fractions import Fraction
from functools import reduce
from importlib import import_module

import pytest

import instances
import proofs_check
import verify
from tests.release.record import HERE, flags, furnish, run, signature
from verify.display.sheet import Result

# Prose may be reworded, and a proof may take other steps.
REWORDED = {"basis", "covered", "family", "lower_bound", "reason", "statement", "summary", "theorem_survives", "title"}
REWORDED |= {"given", "spot_checks", "steps"}
# What a search finds depends on the release of hypothesis.
FOUND = {"ratio", "instance", "tried", "alg", "opt", "guarantee", "k", "score", "limit", "family", "skipped"}
FOUND |= {"tightest", "smallest_slack"}
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
RELEASES = [folder.name for folder in sorted(HERE.glob("[0-9]*"))]
each_release = pytest.mark.parametrize("release", RELEASES)


def recorded(release, name):
    return json.loads((HERE / release / name).read_text(encoding="utf-8"))


def each_entry(name):
    return pytest.mark.parametrize(("release", "key"), [(own, key) for own in RELEASES for key in recorded(own, name)])


def broken_calls(old, new):
    """How a call that suited the old parameters could fail, or mean something else, with the new ones."""
    now = {name: (place, kind, default) for place, (name, kind, default) in enumerate(new)}
    for place, (name, kind, default) in enumerate(old):
        if name not in now:
            yield f"{name} is gone"
            continue
        new_place, new_kind, new_default = now.pop(name)
        if new_kind not in (kind, "POSITIONAL_OR_KEYWORD") or (kind in POSITIONAL and new_place != place):
            yield f"{name} has moved"
        # None may stand for the old default, which the recorded commands then confirm.
        if default is not None and new_default not in (default, "None"):
            yield f"{name} has lost its default"
    yield from (f"{name} is required" for name, (_, kind, given) in now.items() if not given and "VAR" not in kind)


def lost(old, new, free=frozenset(), place=""):
    """Where the new JSON lacks or changes what the old one had. A key in `free` need only keep its type."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            if key not in new:
                yield f"{place}.{key} is gone"
            elif key not in free or type(value) is not type(new[key]):
                yield from lost(value, new[key], free, f"{place}.{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for position, pair in enumerate(zip(old, new, strict=True)):
            yield from lost(*pair, free, f"{place}[{position}]")
    elif (pytest.approx(old) if isinstance(old, float) else old) != new:
        yield f"{place} was {old!r}, and is {new!r}"


def test_a_break_is_seen():
    def breaks(function):
        return list(broken_calls(signature(lambda a, b=1, *, c=2: 0), signature(function)))

    assert breaks(lambda a, b=1, c=2, d=3, **more: 0) == []
    assert breaks(lambda a, *, b=1, c=2: 0) == ["b has moved"]
    assert breaks(lambda a, b=5, *, d: 0) == ["b has lost its default", "c is gone", "d is required"]
    assert list(lost({"a": [{"b": 1}], "c": "x"}, {"a": [{"b": 1, "d": 2}], "c": "y"}, {"c"})) == []
    assert list(lost({"a": [{"b": 1}], "c": "x", "d": 1}, {"a": [{"b": 2}], "c": None}, {"c"})) == [
        ".a[0].b was 1, and is 2",
        ".c was 'x', and is None",
        ".d is gone",
    ]


@each_release
def test_names_and_their_arguments(release):
    breaks = []
    for address, parameters in recorded(release, "names.json").items():
        package, path = address.split(":")
        module, steps = import_module(package), path.split(".")
        offered = reduce(lambda owner, step: getattr(owner, step, NotImplemented), steps, module)
        if steps[0] not in module.__all__ or offered is NotImplemented:
            breaks.append(f"{address} is gone")
        # The manual promises a result's attributes, and not its constructor.
        elif parameters is not None and not (isinstance(offered, type) and issubclass(offered, Result)):
            breaks += [f"{address}: {cause}" for cause in broken_calls(parameters, signature(offered))]
    assert breaks == []


@each_release
def test_flags(release):
    old, new = recorded(release, "flags.json"), flags()
    for command, its_flags in old.items():
        switches = {flag: {"switch": takes["switch"]} for flag, takes in its_flags.items()}
        assert list(lost(switches, new[command], place=command)) == []
        required = {flag for flag, takes in new[command].items() if takes["required"]}
        assert required <= {flag for flag, takes in its_flags.items() if takes["required"]}, command


@each_release
def test_claims_and_kinds(release):
    old = recorded(release, "choices.json")
    assert set(old["claims"]) - set(proofs_check.claim_ids()) == set()
    assert set(old["kinds"]) - set(verify.strategies.KINDS) == set()


def run_with_extras(line):
    for flag, module in (("--least", "pysat"), ("--plot", "matplotlib")):
        if flag in line:
            pytest.importorskip(module)
    return run(line)


@each_entry("commands.json")
def test_commands_give_the_same_json(release, key, tmp_path, monkeypatch):
    furnish(HERE / release, tmp_path)
    monkeypatch.chdir(tmp_path)
    line = key
    old, new = recorded(release, "commands.json")[line], run_with_extras(f"{line} --json")
    assert new.status == old["status"], new.err
    found = new.json
    if "engine" in old["json"] and "--engine" not in line:
        # The default is the fastest engine that applies, and the values must agree whichever that is.
        found["engine"] = old["json"]["engine"]
    if line == "verify examples":
        names = [row["name"] for row in old["json"]["examples"]]
        found["examples"] = [row for row in found["examples"] if row["name"] in names]
    free = REWORDED | FOUND if line.startswith("verify search") or "--claims" in line else REWORDED
    if line == "verify export prophet --prism --order random":
        # A correction: PRISM rejected the model without this part of its guard.
        found["model"] = re.sub(r" & step=\(came.*?(?= ->)", "", found["model"])
    for name, before in old["json"].get("enclosures", {}).items():
        (low, high), now = map(Fraction, before.values()), found["enclosures"][name]
        assert low <= Fraction(now["high"]) <= Fraction(now["low"]) + 2 * (high - low) and Fraction(now["low"]) <= high
    assert list(lost(old["json"], found, free | {"low", "high"})) == []


def test_results_have_their_json_keys_as_attributes():
    commands, triangle = recorded("0.1.0", "commands.json"), instances.load("triangle")
    results = {
        "value all-equal": verify.evaluate(instances.load("all-equal"), "iid", engine="literal"),
        "value triangle --model secretary --p": verify.evaluate(triangle, "secretary"),
        "opt triangle": verify.optimum(triangle),
        "best prophet": verify.best_online(triangle, policy=True),
        "gap 4": verify.gap(2),
        "run triangle": verify.run(triangle, "secretary"),
        "simulate long-shot": verify.simulate(triangle, "secretary", runs=2),
        "certifier forest": verify.audit_certifier(triangle.system),
        "sampler triangle": verify.audit_sampler(triangle),
        "search --model iid": verify.search("iid", "partition", 1, tries=1),
    }
    for start, result in results.items():
        keys = next(old["json"] for line, old in commands.items() if line.startswith(f"verify {start}"))
        assert [key for key in keys if not hasattr(result, key) and key != "file"] == [], start
        assert result.to_data().keys() >= keys.keys() - {"file"}
        assert r"\begin{tabular}" in result.to_latex()
        assert "<table" in result._repr_html_()


@each_entry("values.json")
def test_saved_files_open_whole(release, key):
    path = HERE / release / "saved" / f"{key}.json"
    with warnings.catch_warnings(action="error"):
        instance = instances.load(path)
    assert instance.to_data() == json.loads(path.read_bytes())
    old = recorded(release, "values.json")[key]
    assert list(instance.agents) == old["agents"]
    if "alg" in old:
        value = verify.evaluate(instance, "single-sample")
        assert (str(value.alg), str(value.opt)) == (old["alg"], old["opt"])


@pytest.mark.parametrize("path", sorted(HERE.glob("*/kept/*")), ids=lambda path: path.name)
def test_the_files_that_commands_wrote_open_whole(path):
    written = json.loads(path.read_bytes())
    if "system" in written and "agents" in written:
        assert instances.load(path).to_data() == written
        return
    commands = recorded(path.parents[1].name, "commands.json")
    old = next(old["json"] for line, old in commands.items() if line.endswith(f"kept/{path.name}"))
    for checked in (run(f"verify check {path} --json").json, verify.check_all_weights(path).to_data()):
        assert [checked[key] for key in ("lower", "upper", "score")] == [old["lower"], old["upper"], old["score"]]


def fractions_in(text):
    return set(re.findall(r"\b\d+/\d+\b", text))


@pytest.mark.long
@each_entry("examples.json")
def test_the_documented_examples_run(release, key, tmp_path, monkeypatch):
    """What is printed for a person may be laid out anew, so a command is held to its status and its fractions."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    names, page = {}, key
    for language, title, body in recorded(release, "examples.json")[page]:
        if title:
            (tmp_path / title).write_text(body, encoding="utf-8")
        if language == "console":
            for example in re.split(r"^\$ ", body, flags=re.MULTILINE)[1:]:
                line, printed = example.split("\n", 1)
                if line.startswith("pytest"):
                    assert subprocess.run([sys.executable, "-m", *line.split()], capture_output=True).returncode == 0
                    continue
                status, out, err = run_with_extras(line)
                assert status == int(line.partition("# exits")[2] or 0), f"{line}\n{err}"
                assert fractions_in(printed) <= fractions_in(err + out), line
        elif language == "pycon":
            test = doctest.DocTestParser().get_doctest(body, names, page, page, 0)
            runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
            assert runner.run(test, clear_globs=False).failed == 0
            names = test.globs
        elif title.startswith("test_") and release == "0.1.0":
            exec(body, module := {})
            next(value for name, value in module.items() if name.startswith("test_"))()
        elif language in ("json", "toml", "text"):
            with warnings.catch_warnings(action="error"):
                assert instances.loads(body).system.elements
        elif language == "yaml":
            for line in re.findall(r"run: ((?:verify|proofs-check) .*)", body):
                assert run(line.replace("--tries 200", "--tries 10")).status == 0, line
