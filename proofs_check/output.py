"""The ledger on a terminal, and as JUnit XML."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

from proofs_check.ledger import Entry, Ledger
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
    heading = f"{entry.id}{' (ours)' * entry.ours}: {entry.verdict}" + f", but {entry.expected} was expected" * (
        not entry.ok
    )
    rows = [row for row in (("statement", entry.statement), *details(entry)) if labels is None or row[0] in labels]
    wrapped = (
        textwrap.fill(
            plain(text), 118, initial_indent=f"  {label:<18}", subsequent_indent=" " * 20, break_on_hyphens=False
        )
        for label, text in rows
    )
    return "\n".join([heading, *wrapped])


def terminal_text(ledger: Ledger, detailed: bool) -> str:
    """Everything about each claim; or a line for each, and then what is false or unexpected."""
    if detailed:
        parts = [_block(entry) for entry in ledger.claims]
    else:
        brief = ("statement", "witness", "repair", "theorem survives")
        parts = [str(ledger), *(_block(e, brief if e.ok else None) for e in ledger.claims if e.witness or not e.ok)]
    caveat = [ledger.paper.caveat] if ledger.paper.caveat and any(entry.repair for entry in ledger.claims) else []
    return "\n\n".join([*parts, *caveat, ledger.summary])


def junit_xml(ledger: Ledger) -> bytes:
    """A cited claim is a skipped test, since nothing was checked."""
    failures, skipped = sum(not e.ok for e in ledger.claims), sum(e.verdict == "cited" for e in ledger.claims)
    name = plain(ledger.paper.title) if ledger.paper.file else "proofs-check"
    root = ElementTree.Element("testsuites")
    counts = {"tests": len(ledger.claims), "failures": failures, "errors": 0, "skipped": skipped}
    suite = ElementTree.SubElement(root, "testsuite", {"name": name} | {k: str(n) for k, n in counts.items()})
    for entry in ledger.claims:
        case = ElementTree.SubElement(
            suite, "testcase", classname=entry.id.partition("/")[0], name=entry.id, time=f"{entry.seconds:.3f}"
        )
        if not entry.ok:
            ElementTree.SubElement(case, "failure", message=f"{entry.verdict}, but {entry.expected} was expected")
        elif entry.verdict == "cited":
            ElementTree.SubElement(case, "skipped", message=plain(entry.evidence["summary"]))
        ElementTree.SubElement(case, "system-out").text = _block(entry)
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True))
