"""What --help shows: the commands by the question that they answer, and examples that run in an empty folder."""

from collections.abc import Sequence
from typing import Any

from typer.core import TyperCommand, TyperGroup

QUESTIONS = {
    "How good is this algorithm on this instance?": {
        "value": "E[ALG], E[OPT] and their ratio, exactly",
        "simulate": "an estimate, where that is too large",
        "run": "one live run",
    },
    "How good is this algorithm in the worst case?": {
        "search": "look for a counterexample, or the worst instance",
        "value --all-weights": "its score over all weights on one matroid",
        "value --all-distributions": "its ratio over all IID distributions",
    },
    "How good is the best algorithm on this instance?": {
        "best": "the best online policy, also against an adversary",
        "opt": "the offline optimum, with a proof",
        "export": "the best-policy problem, for a model checker",
    },
    "How good is the best algorithm in the worst case?": {
        "search --algorithm best": "look for the instance that is hardest online",
        "best --all-weights": "the best score over all weights on one matroid",
        "best --all-distributions": "the best ratio over all IID distributions",
        "check": "check a certificate that best saved",
        "gap": "online against offline on Theorem 1's hypergraph",
    },
    "Does the paper's guarantee apply?": {
        "certifier": "audit a certifier, and find its true or least k",
        "sampler": "audit a sampler's gamma and k",
    },
    "Files:": {
        "examples": "list the shipped instances, or print one",
        "convert": "turn any input into the JSON form, or a picture",
        "schema": "print the JSON Schema of instance files",
    },
}

EXAMPLES = {
    "value": [
        "verify value triangle",
        "verify value prophet --model prophet --algorithm half-expected-max",
        "verify value one-item --model secretary --algorithm classic-secretary --all-weights",
    ],
    "simulate": ["verify simulate forest --model secretary --runs 200 --seed 1"],
    "run": ["verify run triangle --model single-sample --seed 1"],
    "search": [
        "verify search --model prophet --algorithm greedy --kind partition --agents 2 --below 1/3",
        "verify search --model prophet --algorithm best --kind partition --agents 2 --tries 200",
    ],
    "best": [
        "verify best prophet --policy",
        "verify best hard-pairs-4",
        "verify best two-seats --model iid --all-distributions",
        "verify best two-seats --model secretary --all-weights",
    ],
    "opt": ["verify opt triangle"],
    "export": ["verify export prophet --prism --order random --out prophet.nm"],
    "check": [
        "verify best two-seats --model secretary --all-weights --certificate proof.json",
        "verify check proof.json",
    ],
    "gap": ["verify gap 20"],
    "certifier": ["verify certifier forest"],
    "sampler": ["verify sampler triangle"],
    "examples": ["verify examples triangle"],
    "convert": ["verify convert triangle --out triangle.json"],
    "schema": ["verify schema"],
    "proofs-check": ["proofs-check claim-2/hockey-stick", "proofs-check --list 'theorem-2*'"],
}

_SHARED_FLAGS = {
    "Reading the instance": ("format", "encoding", "at", "line", "rank"),
    "Time, memory and workers": ("jobs", "scheduler", "time_limit", "force", "memory"),
}


def _write_lines(formatter: Any, heading: str, lines: Sequence[str]) -> None:
    """Unwrapped, so that a command can be copied."""
    formatter.write("".join([f"\n{heading}\n", *(f"  {line}\n" for line in lines)]))


class Commands(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(len(usage) for rows in QUESTIONS.values() for usage in rows)
        for question, rows in QUESTIONS.items():
            _write_lines(formatter, question, [f"{usage:<{width}}  {answer}" for usage, answer in rows.items()])
        formatter.write("\n`verify COMMAND --help` has examples. `proofs-check` judges a paper's claims.\n")


class Command(TyperCommand):
    def format_help_text(self, ctx: Any, formatter: Any) -> None:
        super().format_help_text(ctx, formatter)
        _write_lines(formatter, "Examples:", EXAMPLES[str(self.name)])

    def format_options(self, ctx: Any, formatter: Any) -> None:
        """A command's own flags come before those that many share."""
        sections: dict[str, list[tuple[str, str]]] = {name: [] for name in ("Arguments", "Options", *_SHARED_FLAGS)}
        for parameter in self.get_params(ctx):
            own = "Arguments" if parameter.param_type_name == "argument" else "Options"
            heading = next((name for name, flags in _SHARED_FLAGS.items() if parameter.name in flags), own)
            if row := parameter.get_help_record(ctx):
                sections[heading].append((str(parameter.metavar), row[1]) if own == "Arguments" else row)
        for heading in filter(sections.__getitem__, sections):
            with formatter.section(heading):
                formatter.write_dl(sections[heading])
