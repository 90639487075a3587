import re
import shlex

import pytest
from typer.main import get_command

from tests.support import call
from verify.cli.help import QUESTIONS
from verify.cli.main import app

COMMANDS = sorted(get_command(app).commands)


def test_each_command_stands_under_a_question():
    text = call("--help").out
    assert sorted(re.findall(r"^  (\w+)  ", text, flags=re.MULTILINE)) == COMMANDS
    assert len(re.findall(r"^How good is .*\?$", text, flags=re.MULTILINE)) == 4
    assert max(map(len, text.splitlines())) <= 80


@pytest.mark.parametrize("usage", [usage for rows in QUESTIONS.values() for usage in rows if " " in usage])
def test_the_flags_that_the_overview_names_exist(usage):
    name, flag, *_ = usage.split()
    assert f"\n  {flag} " in call(name, "--help").out


@pytest.mark.parametrize("usage", [*(f"verify {name}" for name in COMMANDS), "proofs-check"])
def test_the_examples_in_the_help_run(usage, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    program, *name = usage.split()
    lines = re.search(r"^Examples:\n(.*?)\n\n", call(*name, "--help", program=program).out, re.M | re.S)[1].splitlines()
    assert lines[-1].strip().startswith(usage)
    for line in lines:
        program, *arguments = shlex.split(line)
        status, out, err = call(*arguments, program=program)
        assert status == (1 if "--below" in arguments else 0), err
        assert out or any(tmp_path.iterdir())
