"""Whether commands keep their budget, on a terminal and by the wall clock. Exits 1 if one does not.

`grid` runs every command on every kind, at the usual size and at ten times that. `stops` measures how soon the work
that is hardest to stop ends. Words after either name keep only the runs that hold them all.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections import Counter
from itertools import pairwise, product
from pathlib import Path
from typing import NamedTuple

import verify
from instances import Uniform
from tests.benchmarks.kinds import instance_data
from tests.support import CASES, ROOT
from tests.terminal import on_a_terminal
from verify.counterexamples.systems import KINDS

SECONDS, GIGABYTES, USUAL = 6, 0.25, 6
MOST_OF_A_BUDGET, LONGEST_SILENCE, SECONDS_AFTER_CTRL_C = 1.25, 3, 1

# A word in capitals is a file with such weights, the cell's kind or size, a user's own code, or a proof.
COMMANDS = (
    "value IID",
    "value RANDOM --model single-sample",
    "value FIXED --model secretary",
    "value FIXED --model secretary --engine literal",
    "value RANDOM --model prophet --algorithm greedy",
    "value RANDOM --model single-sample --objective optimal",
    "value FIXED --model order-oblivious --algorithm OWN:first_come",
    "value FAMILY --model single-sample",
    "value FIXED --model secretary --all-weights",
    "opt FIXED",
    "opt RANDOM",
    "run IID --model iid",
    "simulate RANDOM --model single-sample --runs 100",
    "best RANDOM",
    "best RANDOM --order random",
    "best RANDOM --order worst",
    "best RANDOM --objective selectable",
    "best FAMILY",
    "best FIXED --model secretary --all-weights",
    "certifier FIXED",
    "certifier FIXED --least",
    "sampler FIXED",
    "search --model secretary --kind KIND --agents SIZE --elements SIZE --tries 20",
    "search --model prophet --algorithm best --kind KIND --agents SIZE --elements SIZE --tries 20",
    "export RANDOM --prism",
    "convert RANDOM",
    "convert RANDOM --plot drawing.svg",
)
WITHOUT_A_KIND = ("gap SIZE", "gap SIZE0", "check CERTIFICATE", "proofs-check")


class Measured(NamedTuple):
    status: int
    message: str
    seconds: float
    gigabytes: float
    silence: float
    after_ctrl_c: float

    def faults(self, gigabytes=GIGABYTES):
        found = {
            "over time": self.seconds > MOST_OF_A_BUDGET * SECONDS,
            "over memory": self.gigabytes > MOST_OF_A_BUDGET * gigabytes,
            "silent": self.silence > LONGEST_SILENCE,
            "deaf": self.after_ctrl_c > SECONDS_AFTER_CTRL_C,
            "crashed": self.status not in (0, 2, 3, 130) or "Traceback" in self.message,
            "unexplained": self.status in (2, 3) and not self.message,
        }
        return [fault for fault, present in found.items() if present]


def measure(arguments, *, gigabytes=GIGABYTES, seconds=SECONDS, ctrl_c_at=None, program="verify"):
    if arguments[0] == "proofs-check":
        program, arguments = "proofs_check", arguments[1:]
    flags, pressed = ("--time-limit", seconds, "--memory", gigabytes), None
    with (
        tempfile.TemporaryDirectory() as folder,
        on_a_terminal(*arguments, *flags, program=program, stdout=subprocess.DEVNULL, cwd=folder) as running,
    ):
        start = running.moments[0]
        while not (ended := os.wait4(running.process.pid, os.WNOHANG))[0]:
            if ctrl_c_at and not pressed and time.monotonic() > start + ctrl_c_at:
                pressed = time.monotonic()
                running.ctrl_c()
            if time.monotonic() > start + 10 * seconds:
                running.process.terminate()
            time.sleep(0.005)
        end, running.process.returncode = time.monotonic(), os.waitstatus_to_exitcode(ended[1])
        status, _, message = running.outcome()
    silence = max(later - earlier for earlier, later in pairwise(sorted([*running.moments, end])))
    peak = ended[2].ru_maxrss / 2 ** (30 if sys.platform == "darwin" else 20)
    return Measured(status, message, end - start, peak, silence, end - (pressed or end))


def show(name, found, faults):
    figures = f"{found.seconds:.1f} s | {found.gigabytes * 1024:.0f} MB | silent {found.silence:.1f} s"
    if found.after_ctrl_c:
        figures += f" | {found.after_ctrl_c:.2f} s after Ctrl-C"
    remarks = " ".join([*map(str.upper, faults), *found.message.splitlines()[-3:]])
    print(f"{name} | exit {found.status} | {figures} | {remarks}", flush=True)


def cells():
    for size in (USUAL, 10 * USUAL):
        yield from product(COMMANDS, KINDS, [size])
        yield from product(WITHOUT_A_KIND, ["-"], [size])


def arguments_of(line, kind, size, folder):
    def meaning(word):
        if word[0] in ("KIND", "SIZE"):
            return kind if word[0] == "KIND" else str(size)
        if word[0] == "OWN":
            return str(ROOT / "tests" / "benchmarks" / "own.py")
        if word[0] == "CERTIFICATE":
            path = Path(folder, "certificate.json")
            verify.best_all_weights(Uniform(range(size), 2)).save(path)
            return str(path)
        path = Path(folder, f"{kind}-{size}-{word[0].lower()}.json")
        path.write_text(json.dumps(instance_data(kind, size, word[0].lower())))
        return str(path)

    line = line.replace("proofs-check", "proofs-check" + " --thorough" * (size > USUAL))
    return [re.sub("[A-Z]+", meaning, word) for word in line.split()]


def grid(words=()):
    results = {}
    with tempfile.TemporaryDirectory() as folder:
        for line, kind, size in cells():
            if all(word in f"{line} {kind} size={size} " for word in words):
                found = results[line, kind, size] = measure(arguments_of(line, kind, size, folder))
                show(f"{line} | {kind} | {size}", found, found.faults())
    for size in (USUAL, 10 * USUAL):
        statuses = Counter(found.status for (*_, own), found in results.items() if own == size)
        print(f"size {size}: exit statuses {dict(sorted(statuses.items()))}")
    _, _, seconds, gigabytes, silence, _ = map(max, zip(*results.values(), strict=True))
    print(f"at most {seconds / SECONDS:.0%} of the time and {gigabytes / GIGABYTES:.0%} of the memory")
    print(f"at most {silence:.1f} s of silence")
    return not any(found.faults() for found in results.values())


def stops(words=()):
    careless, interrupted = {"program": "tests.careless"}, {"ctrl_c_at": 4, "seconds": 600, "gigabytes": 4}
    search = ["search", "--model", "secretary", "--kind", "graphic", "--agents", 11]
    runs = [
        (["run", CASES / "many-copies.json", "--model", "iid"], {"gigabytes": 0.2}),
        *(([work], careless) for work in ("hoard", "hoard-compiled", "loop", "compiled", "pigeons", "sleep", "deaf")),
        (["opt", CASES / "hard-optimum.json"], {}),
        *(([work], careless | interrupted) for work in ("loop", "compiled", "pigeons", "deaf")),
        (["opt", CASES / "hard-optimum.json"], interrupted),
        (search, interrupted),
        ([*search, "--jobs", 2], interrupted),
        (["proofs-check", "--jobs", 2], interrupted),
    ]
    kept = True
    with tempfile.TemporaryDirectory() as folder:
        runs += [(arguments_of(line, "graphic", 10 * USUAL, folder), interrupted) for line in COMMANDS]
        for arguments, options in runs:
            name = " ".join(os.path.basename(str(argument)) for argument in arguments)
            if all(word in name for word in words):
                found = measure(arguments, **options)
                show(name, found, faults := found.faults(options.get("gigabytes", GIGABYTES)))
                kept &= not faults
    return kept


def main():
    part, *words = sys.argv[1:] or [""]
    parts = {"grid": [grid], "stops": [stops], "": [stops, grid]}[part]
    kept = [run(words) for run in parts]
    sys.exit(0 if all(kept) else 1)
