"""Each library at the lowest version that pyproject.toml allows, with whatever pip picks for the rest."""

import os
import subprocess
import tomllib
import venv

import pytest

from tests.support import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
EXTRAS = [extra for name, extra in PROJECT["optional-dependencies"].items() if name != "dev"]
DECLARED = [requirement for group in (PROJECT["dependencies"], *EXTRAS) for requirement in group]


def test_every_library_has_a_lowest_version():
    assert [requirement for requirement in DECLARED if ">=" not in requirement] == []


@pytest.mark.slow
def test_the_suite_passes_on_the_lowest_versions(tmp_path):
    venv.create(tmp_path, with_pip=True)
    python = tmp_path / ("Scripts" if os.name == "nt" else "bin") / "python"
    lowest = [requirement.replace(">=", "==") for requirement in DECLARED]
    subprocess.run([python, "-m", "pip", "install", "--quiet", ROOT, *lowest], check=True)
    subprocess.run([python, "-m", "pytest", "--quiet", "-p", "no:cacheprovider"], cwd=ROOT, check=True)
