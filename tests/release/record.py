"""Write down what a release offers, for `tests/test_release.py` to hold later ones to.

The files beside this one were recorded from commit d4f99f8, and are never edited. To record a release, copy this
folder into its checkout's `tests/`, and run `python -m tests.release.record` there.
"""

import inspect
import json
import re
import shlex
import shutil
import tempfile
from contextlib import chdir
from importlib import import_module
from pathlib import Path

import typer

import instances
import proofs_check
import verify
from tests.support import ROOT, call

HERE = Path(__file__).parent
PACKAGES = ("instances", "verify", "verify.algorithms", "verify.strategies", "proofs_check")
BLOCK = re.compile(r'^```(\w*)(?: title="(.+?)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)
COMMANDS = """
verify value triangle
verify value all-equal --model iid --engine literal
verify value triangle --model secretary --p 1/3 --engine merged --force --memory 2 --jobs 1
verify value triangle --model prophet-secretary --encoding utf-8
verify value prophet --model prophet --algorithm half-expected-max --order worst
verify value prophet --model single-sample-prophet --algorithm largest-sample --order listed
verify value prophet --model secretary --algorithm classic-secretary
verify value triangle --model secretary --algorithm greedy
verify value triangle --model secretary --algorithm own.py:every_coin
verify value prophet --model prophet --algorithm own.py:what_is_known
verify value prophet --model order-oblivious --algorithm own.py:beat_the_observed
verify value two-seats --model single-sample --sampler own.py:halved
verify value two-seats --model single-sample --sampler own.py:everything
verify opt triangle --seconds 60
verify opt long-shot
verify opt saved/from-cats.json
verify best prophet --policy
verify best long-shot --order random
verify best long-shot --order worst
verify best forest --order listed --no-opt
verify gap 4
verify gap 400
verify run triangle --model secretary --seed 3 --p 1/3
verify run two-seats --model single-sample --sampler own.py:halved
verify run prophet --model prophet --algorithm greedy --seed 1
verify simulate long-shot --model single-sample --runs 40 --seed 2
verify simulate prophet --model prophet --algorithm greedy --runs 40
verify certifier forest
verify certifier two-seats --least
verify certifier two-seats --certifier own.py:nothing
verify sampler triangle
verify sampler two-seats --sampler own.py:halved
verify search --model secretary --kind hypergraph --agents 2 --k 2 --below 1 --tries 20 --seed 1 --out found.json
verify search --model iid --kind partition --agents 2 --elements 2 --outcomes 2 --single-minded --tries 5 --seconds 60
verify search --model single-sample --kind graphic --agents 2 --below guarantee --tries 5
verify examples
verify examples wheel
verify convert triangle --out copy.json
verify export prophet --prism --order random
verify export prophet --prism --out model.prism
proofs-check --list claim-2/hockey-stick
proofs-check claim-2/hockey-stick theorem-5/running-time --junit ledger.xml
proofs-check theorem-2/exponential-bound
"""


def signature(function):
    """Each parameter as [name, kind, default], where a default is its text, or null if there is none."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else re.sub(" at 0x.*", ">", repr(p.default))]
        for p in inspect.signature(function).parameters.values()
    ]


def flags():
    """For each command, its arguments and flags with what they take."""
    from proofs_check.cli import app as gate
    from verify.cli.main import app

    root = typer.main.get_command(app)
    commands = {"verify": root, "proofs-check": typer.main.get_command(gate)}
    commands |= {f"verify {name}": command for name, command in root.commands.items()}
    return {
        name: {
            (flag if flag.startswith("-") else f"argument {place}"): {
                "switch": getattr(parameter, "is_flag", False),
                "required": parameter.required,
            }
            for place, parameter in enumerate(command.params, start=1)
            for flag in parameter.opts
        }
        for name, command in commands.items()
    }


def run(line):
    """Run a command line in this process."""
    program, *arguments = shlex.split(line, comments=True)
    return call(*arguments, program=program)


def furnish(folder):
    """Put there the files that the commands read."""
    shutil.copy(HERE / "own.py", folder)
    shutil.copytree(HERE / "saved", Path(folder) / "saved")


def _names():
    """Every exported name, and each member of a class that the manual speaks of."""
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    for package in PACKAGES:
        module = import_module(package)
        for name in module.__all__:
            offered = getattr(module, name)
            is_class = inspect.isclass(offered)
            plain_error = is_class and issubclass(offered, Exception) and "__init__" not in vars(offered)
            made_by_us = name in ("Arrivals", "Chance", "System")
            yield (
                f"{package}:{name}",
                signature(offered) if callable(offered) and not plain_error | made_by_us else None,
            )
            for member, value in inspect.getmembers(offered) if is_class else ():
                if not member.startswith("_") and re.search(rf"[`.]{member}[`(]", manual):
                    yield f"{package}:{name}.{member}", signature(value) if callable(value) else None


def _save_files():
    saved = HERE / "saved"
    saved.mkdir(exist_ok=True)
    awkward = instances.Instance(
        instances.Partition([["thé", "λ\n"], [7]]),
        [instances.Agent({"thé": 2**60, 7: "1e-30"}, name='Zoë "Z"', count=2), {}],
        title="Café, λ = 1/2",
    )
    made = {
        "awkward": awkward,
        "from-cats": instances.loads("goods 3\nbids 3\ndummy 1\n0 12.5 0 1 3 #\n1 9 1 2 3 #\n2 4 2 #"),
        "oracle": instances.Instance(instances.OracleMatroid(list("abc"), lambda s: s <= {"a", "b"}), [{"a": 1}]),
        "table": instances.table_instance(2),
        "tight": instances.tight_instance("single-sample", 2),
    }
    for name, instance in (made | {name: instances.load(name) for name in instances.example_names()}).items():
        instances.save(instance, saved / f"{name}.json")
        value = verify.evaluate(instance, "single-sample")
        yield name, {"agents": list(instance.agents), "alg": str(value.alg), "opt": str(value.opt)}


def _write(name, table):
    rows = (f"{json.dumps(key)}: {json.dumps(value, ensure_ascii=False)}" for key, value in table.items())
    (HERE / name).write_text("{\n" + ",\n".join(rows) + "\n}\n", encoding="utf-8")


def main():
    _write("names.json", dict(_names()))
    _write("flags.json", flags())
    _write("values.json", dict(_save_files()))
    _write("choices.json", {"claims": proofs_check.claim_ids(), "kinds": list(verify.strategies.KINDS)})
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        furnish(folder)
        ran = {line: run(f"{line} --json") for line in COMMANDS.strip().splitlines()}
    _write("commands.json", {line: {"status": done.status, "json": done.json} for line, done in ran.items()})
    pages = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
    examples = {page.name: BLOCK.findall(page.read_text(encoding="utf-8")) for page in pages}
    _write("examples.json", {page: blocks for page, blocks in examples.items() if blocks})


if __name__ == "__main__":
    main()
