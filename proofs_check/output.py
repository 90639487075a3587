"""The ledger on a terminal, and as JUnit XML."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from functools import partial
from typing import Any
from xml.etree import ElementTree

from proofs_check.acceptance import differing_parts
from proofs_check.results import Entry, Ledger
from verify.display.escaping import plain


def _evidence(evidence: dict[str, Any]) -> Iterator[tuple[str, str]]:
    if "family" in evidence:
        yield "family", evidence["family"]
    yield from (("value", case["summary"]) for case in evidence.get("values", ()))
    if "tightest" in evidence and "values" not in evidence:
        yield "tightest", evidence["tightest"]
    yield from (("step", step) for step in evidence.get("steps", ()))


def details(entry: Entry) -> Iterator[tuple[str, str]]:
    """(label, text) for everything that supports a verdict."""
    if entry.changed:
        yield from zip(("accepted as", "now"), differing_parts(entry.changed["was"], entry.changed["now"]), strict=True)
    yield "evidence", entry.evidence["summary"]
    yield from _evidence(entry.evidence)
    if entry.witness:
        yield from (("witness", case["summary"]) for case in (entry.witness, *entry.witness.get("also", ())))
    if entry.repair:
        yield "repair", entry.repair["statement"]
        yield f"repair {entry.repair['verdict']}", entry.repair["evidence"]["summary"]
        yield from _evidence(entry.repair["evidence"])
        yield "theorem survives", entry.repair["theorem_survives"]
    yield from (("uses", name) for name in entry.uses)
    yield from (("axiom", name) for name in entry.axioms)
    yield "replay", entry.replay


def _block(entry: Entry, labels: tuple[str, ...] | None = None) -> str:
    heading = plain(f"{entry.id}{' (ours)' * entry.ours}: {entry.outcome}")
    rows = [("statement", entry.statement), *details(entry)]
    if paper := entry.paper:
        rows.insert(0, ("the paper", f"{paper.heading}, {paper.place}: {' '.join(paper.wording.split())}"))
    rows = [row for row in rows if labels is None or row[0] in labels]
    fill = partial(textwrap.fill, width=118, subsequent_indent=" " * 20, break_on_hyphens=False, break_long_words=False)
    wrapped = (fill(plain(text), initial_indent=f"  {label:<18}") for label, text in rows)
    return "\n".join([heading, *wrapped])


def terminal_text(ledger: Ledger, detailed: bool) -> str:
    """Everything about each claim; or a line for each, and then what is false or unexpected."""
    if detailed:
        parts = [_block(entry) for entry in ledger.claims]
    else:
        brief = ("statement", "witness", "repair", "theorem survives")
        parts = [str(ledger), *(_block(e, brief if e.ok else None) for e in ledger.claims if e.witness or not e.ok)]
    caveat = [ledger.paper.caveat] if ledger.paper.caveat and any(entry.repair for entry in ledger.claims) else []
    return "\n\n".join([*parts, *caveat, "\n".join(map(plain, ledger.summary.split("\n")))])


def _test_cases(ledger: Ledger) -> Iterator[ElementTree.Element]:
    def case(name: str, outcome: str | None, message: str, seconds: float = 0) -> ElementTree.Element:
        name = plain(name)
        element = ElementTree.Element("testcase", classname=name.partition("/")[0], name=name, time=f"{seconds:.3f}")
        if outcome:
            ElementTree.SubElement(element, outcome, message=plain(message))
        return element

    for entry in ledger.claims:
        outcome = "failure" if not entry.ok else "skipped" if entry.verdict == "cited" else None
        element = case(entry.id, outcome, "; ".join(entry.faults) or entry.evidence["summary"], entry.seconds)
        ElementTree.SubElement(element, "system-out").text = _block(entry)
        yield element
    yield from (case(name, "skipped", words) for words, names in ledger.gaps.items() for name in names)
    yield from (case(f"{name}/wording", "failure", words) for words, own in ledger.objections.items() for name in own)
    if not ledger.claims:
        yield case("claims", "failure", "no claim was judged")


def junit_xml(ledger: Ledger) -> bytes:
    """A test for each claim. A cited claim, and a statement that has no claim, is a skipped test."""
    cases = list(_test_cases(ledger))
    failures, skipped = (sum(case.find(tag) is not None for case in cases) for tag in ("failure", "skipped"))
    name = plain(ledger.paper.title) if ledger.paper.file else "proofs-check"
    root = ElementTree.Element("testsuites")
    counts = {"tests": len(cases), "failures": failures, "errors": 0, "skipped": skipped}
    ElementTree.SubElement(root, "testsuite", {"name": name} | {k: str(n) for k, n in counts.items()}).extend(cases)
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True))
