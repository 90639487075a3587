"""Run mutmut on a copy of the trusted core. A survivor that survivors.toml does not explain gives exit status 1.

`python -m tests.benchmarks mutants [PART …]` takes some of the parts. With `--keep FOLDER`, a second run tries only
the mutants that an edit can affect.
"""

import argparse
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from collections import Counter
from contextlib import chdir
from pathlib import Path

from tests.support import ROOT

ENGINES = ["merged", "merged_iid", "merged_single_sample", "merged_secretary", "merged_parts", "proposals"]
# For each part, its files, and the only tests that may kill its mutants.
PARTS = {
    "checker": (["verify/offline/checker.py"], "tests/verify/core/test_checker.py"),
    "signs": (["verify/exact/signs.py"], "tests/verify/core/test_signs.py"),
    "simplex": (["verify/exact/simplex.py"], "tests/verify/core/test_simplex_check.py"),
    "audits": (["verify/certificates/audit.py"], "tests/verify/core/test_audits.py"),
    "engines": ([f"verify/engines/{name}.py" for name in ENGINES], "tests/verify/test_merged.py"),
}
# The simplex itself is not trusted, and estimates of time and memory decide no value.
SPARED = r"^(class Simplex|def (_least_ratios|require_affordable|_require_states)\b.*):$"
SETTINGS = """[mutmut]
source_paths = verify
also_copy = instances
    proofs_check
only_mutate = {files}
pytest_add_cli_args_test_selection = {tests}
pytest_add_cli_args = --assert=plain
    --tb=no
    -pno:cacheprovider
    -pno:xdist
    -pno:hypothesispytest
disable_mutation_types = string
do_not_mutate_patterns = \\b(require_time|require_memory|Task|task\\.advance)\\(
timeout_constant = 10
timeout_multiplier = 3
"""


def prepare(folder, files, tests):
    for name in ("instances", "verify", "proofs_check", "tests"):
        shutil.copytree(ROOT / name, folder / name, dirs_exist_ok=True, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "pyproject.toml", folder)
    (folder / "setup.cfg").write_text(SETTINGS.format(files="\n    ".join(files), tests=tests))
    for path in (folder / name for name in files):
        # mutmut passes over a function with a decorator.
        source = re.sub(r"^@lru_cache.*\n", "", path.read_text("utf-8"), flags=re.MULTILINE)
        path.write_text(re.sub(SPARED, r"\g<0>  # pragma: no mutate block", source, flags=re.MULTILINE), "utf-8")


def is_lax_zip(old, new):
    """Whether the only change drops a `strict=True`, which asserts that two lengths are equal."""
    return "strict=True" in old and len({re.sub(r"strict=\w+", "", line) for line in (old, new)}) == 1


def verdicts(folder, files):
    """For each mutant, its name and status, and for one that was not killed the text that it changes."""
    from mutmut.mutation.data import SourceFileMutationData
    from mutmut.mutation.diff_apply import get_diff_for_mutant
    from mutmut.stats import status_by_exit_code

    with chdir(folder):
        for path in map(Path, files):
            data = SourceFileMutationData(path=path)
            data.load()
            for name, code in data.exit_code_by_key.items():
                status = status_by_exit_code[code]
                diff = (
                    [] if status in ("killed", "not checked") else get_diff_for_mutant(name, path=path).splitlines()[2:]
                )
                old, new = (" ".join(line[1:].strip() for line in diff if line[0] == mark) for mark in "-+")
                yield name, status, "strict" if is_lax_zip(old, new) else new or f"without {old}"


def run(folder, part):
    """Print the part's counts, and return whether every survivor is explained."""
    files, tests = PARTS[part]
    prepare(folder, files, tests)
    mutmut = [sys.executable, "-m", "mutmut", "run", "--max-children", "1"]
    subprocess.run(mutmut, cwd=folder, stdout=sys.stderr, check=True)
    listed = tomllib.loads(Path(__file__).with_name("survivors.toml").read_text("utf-8")).get(part, [])
    explained, counts = {line for entry in listed for line in entry["lines"]}, Counter()
    for name, status, line in verdicts(folder, files):
        if status == "survived" and line in {*explained, "strict"}:
            status = "explained"
        elif status != "killed":
            print(f"{status}: {name}: {line}")
        counts[status] += 1
    print(f"{part}: {counts.total()} mutants, {', '.join(f'{n} {status}' for status, n in counts.most_common())}")
    return counts.keys() <= {"killed", "timeout", "explained"}


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks mutants")
    parser.add_argument("parts", nargs="*", help=", ".join(PARTS))
    parser.add_argument("--keep", type=Path, metavar="FOLDER")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - PARTS.keys():
        parser.error(f"there is no part {min(unknown)}")
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(arguments.keep or temporary).resolve()
        passed = [run(folder / part, part) for part in arguments.parts or PARTS]
    if not all(passed):
        sys.exit(1)
