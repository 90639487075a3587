"""Write down what a release offers, for `tests/test_release.py` to hold later ones to.

Each folder beside this file is one release, and is never edited: 0.1.0 is commit d4f99f8, and 0.2.0 is d559877.
To record another, make its folder with `commands.txt` and `own.py`, copy this whole package into its checkout's
`tests/`, and run `python -m tests.release.record VERSION` there. What the commands write to `kept/` is kept.
"""

import inspect
import json
import re
import shlex
import shutil
import sys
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


def furnish(release, folder):
    """Put there the files that the commands read."""
    shutil.copy(release / "own.py", folder)
    shutil.copytree(release / "saved", Path(folder) / "saved")
    (Path(folder) / "kept").mkdir()


def _names():
    """Every exported name, and each member of a class that the manual speaks of."""
    manual = "".join(page.read_text(encoding="utf-8") for page in sorted((ROOT / "docs").glob("*.md")))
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


def summary(instance):
    """The agents, and where it is quick what Algorithm 2 makes of them."""
    if instance.parameter or not 0 < len(instance.agents) <= 6:
        return {"agents": list(instance.agents)}
    value = verify.evaluate(instance, "single-sample")
    return {"agents": list(instance.agents), "alg": str(value.alg), "opt": str(value.opt)}


def _save_files(release):
    saved = release / "saved"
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
        yield name, summary(instance)


def _write(path, table):
    rows = (f"{json.dumps(key)}: {json.dumps(value, ensure_ascii=False)}" for key, value in table.items())
    path.write_text("{\n" + ",\n".join(rows) + "\n}\n", encoding="utf-8")


def main(release):
    _write(release / "names.json", dict(_names()))
    _write(release / "flags.json", flags())
    _write(release / "values.json", dict(_save_files(release)))
    _write(release / "choices.json", {"claims": proofs_check.claim_ids(), "kinds": list(verify.strategies.KINDS)})
    lines = (release / "commands.txt").read_text(encoding="utf-8").splitlines()
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        furnish(release, folder)
        ran = {line: run(f"{line} --json") for line in lines}
        shutil.copytree("kept", release / "kept")
    _write(release / "commands.json", {line: {"status": done.status, "json": done.json} for line, done in ran.items()})
    pages = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
    examples = {page.name: BLOCK.findall(page.read_text(encoding="utf-8")) for page in pages}
    _write(release / "examples.json", {page: blocks for page, blocks in examples.items() if blocks})


if __name__ == "__main__":
    main(HERE / sys.argv[1])
