"""The page: the map, the findings, the folded entries and the figures.

The page's own ids start with a slash, which no claim's can.
"""

from __future__ import annotations

import base64
import hashlib
import json
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from importlib.resources import files
from itertools import chain, groupby

from instances import InputError
from proofs_check.latex.manuscript import Statement
from proofs_check.output import details
from proofs_check.report.map import Doubt, boxes_and_arrows, statement_map, style_of
from proofs_check.report.mathml import typeset
from proofs_check.results import Entry, Ledger
from verify.display.escaping import for_html
from verify.figures.canvas import rendered

_MOST_LISTED = 8
_MEANINGS = {
    "refuted": "false as stated, with a counterexample",
    "failed": "no verdict: the check did not finish, or was empty",
    "proved": "for all values, by the kernel's rules and named axioms",
    "checked": "exactly, on finitely many cases; this is not a proof",
    "cited": "taken from elsewhere, and not checked here",
    "steps only": "steps of its proof have claims, and the statement itself has none",
    "no claim": "a statement of the paper that nothing checks",
    "not run": "its claim was not chosen for this run",
}


def _badge(entry: Entry) -> str:
    return f'<span class="badge {style_of(entry)}">{entry.verdict}</span>'


def _with_statements(ledger: Ledger) -> list[Entry]:
    """The entries in the order of the LaTeX source, with one for each statement whose own claim was not judged."""
    paper = ledger.paper
    entries: list[Entry] = []
    for statement, names in paper.claims_about.items():
        name, own = paper.id_of(statement), [entry for entry in ledger.claims if entry.paper is statement]
        if all(entry.id != name for entry in own):
            state = "not run" if name in names else "steps only" if names else "no claim"
            rests_on = tuple(paper.below(name))
            own.append(Entry(name, "", False, state, state, {}, None, None, 0, rests_on=rests_on, paper=statement))
        own.sort(key=lambda entry: entry.id != name)
        entries += (replace(entry, section=statement.section) for entry in own)
    return entries or list(ledger.claims)


class _Page:
    """The parts of the page that show claims and statements."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger, self._entries = ledger, {entry.id: entry for entry in _with_statements(ledger)}
        self._doubts = {name: self._doubt(causes) for name, causes in ledger.undermined.items()}
        # One entry of each verdict that occurs, to show its badge.
        samples = {entry.verdict: entry for entry in self._entries.values()}
        self._samples = [samples[verdict] for verdict in _MEANINGS if verdict in samples]

    def _doubt(self, causes: list[str]) -> Doubt:
        styles = {style_of(self._entries[name]) for name in causes}
        if "refuted" in styles:
            return Doubt("on-refuted", "rests on a refuted claim")
        if "failed" in styles:
            return Doubt("on-failed", "rests on a failed claim")
        return Doubt("on-mended", "rests on a repaired claim")

    def _link(self, name: str) -> str:
        if (entry := self._entries.get(name)) is None:
            return f"{for_html(name)} ({'not in this run' if name in self._ledger.paper.claims else 'no claim'})"
        words = name
        if (paper := entry.paper) and not paper.labels:
            words = paper.name
        elif paper and name in paper.labels and paper.name[-1:].isdigit():
            words = f"{paper.name} ({name})"
        return f'<a href="#{for_html(name)}">{for_html(words)}</a>'

    def _links(self, names: Iterable[str]) -> str:
        return ", ".join(map(self._link, names))

    def opening(self) -> Iterator[str]:
        ledger, paper = self._ledger, self._ledger.paper
        yield f"<h1>{typeset(paper.title) if paper.manuscript else for_html(paper.title)}</h1>"
        if paper.source:
            yield f'<p class="aside">{for_html(paper.source)}</p>'
        faulty = sorted((entry for entry in ledger.claims if not entry.ok), key=lambda e: e.verdict != "refuted")
        doubted = [name for name, doubt in self._doubts.items() if doubt.style != "on-mended"]
        if false := sum(entry.verdict == "refuted" != entry.expected for entry in faulty):
            style, words = "refuted", f"{false} claims are false." if false > 1 else "A claim is false."
        elif not ledger.ok:
            style, words = "failed", "The run does not pass." if ledger.claims else "Nothing is checked yet."
        else:
            style, words = "failed" if doubted else "proved", "Every verdict is the expected one."
        count = len(ledger.claims)
        extent = f"{count} of {len(paper.claims)}" if count < len(paper.claims) else str(count)
        yield f'<div class="gate {style}"><b>{words}</b> Claims judged: {extent}, in a {ledger.profile} run.'
        yield from (f"<br>{self._link(entry.id)}: {'; '.join(entry.faults)}." for entry in faulty)
        yield from (f"<br>{words}: {self._links(labels)}." for words, labels in ledger.objections.items())
        if doubted:
            yield f"<br>Resting on a refuted or failed claim: {self._links(doubted)}."
        yield "</div>"
        for words, names in (ledger.gaps | {"Wording not yet accepted": list(ledger.unaccepted or ())}).items():
            if names:
                listed = self._links(names) if len(names) <= _MOST_LISTED else f"{len(names)} statements"
                yield f'<p class="aside">{words}: {listed}.</p>'

    def map(self) -> Iterator[str]:
        entries = list(self._entries.values())
        boxes, arrows = boxes_and_arrows(entries)
        notes = {
            "A statement rests on those whose arrows lead to it.": arrows,
            "The arrows come from the references in its proofs.": arrows and self._ledger.paper.manuscript,
            "A square in a box is a step of the proof, with its own verdict.": len(boxes) < len(entries),
            'A dashed box with "!" rests on a refuted or failed claim.': self._doubts,
            'Round shapes are claims marked "ours", which the paper does not state.': any(e.ours for e in entries),
            "Of a refuted claim, the kernel uses only the repair.": any(entry.repair for entry in entries),
        }
        yield f"<h2>{'What rests on what' if arrows else 'At a glance'}</h2>"
        yield statement_map(entries, self._doubts)
        yield f'<p class="aside">{" ".join(note for note, applies in notes.items() if applies)}</p>'
        yield '<table class="legend">'
        counts = Counter(entry.verdict for entry in entries)
        for own in self._samples:
            yield f"<tr><td>{counts[own.verdict]}</td><td>{_badge(own)}</td><td>{_MEANINGS[own.verdict]}</td></tr>"
        yield "</table>"

    def findings(self) -> Iterator[str]:
        if repaired := [(entry, entry.repair) for entry in self._ledger.claims if entry.repair]:
            yield "<h2>What is false, and whether the result survives</h2>"
            yield f'<p class="aside">{for_html(self._ledger.paper.caveat)}</p><dl class="findings">'
            for entry, repair in repaired:
                yield f"<dt>{self._link(entry.id)}{' (ours)' * entry.ours}</dt>"
                yield f"<dd>{for_html(repair['theorem_survives'])} The repair is {repair['verdict']}.</dd>"
            yield "</dl>"

    def _filters(self) -> Iterator[str]:
        """They stay hidden where the script does not run."""
        yield '<form id="/filters" hidden>'
        yield '<input type="search" aria-label="Filter by text" placeholder="Filter by text">'
        for entry in self._samples:
            yield f'<label><input type="checkbox" value="{entry.verdict}">{_badge(entry)}</label>'
        yield '<button type="button">Unfold all</button><output></output></form>'

    def _rows(self, entry: Entry) -> Iterator[tuple[str, str]]:
        for label, text in details(entry) if entry.evidence else ():
            if label == "axiom":
                yield label, f"{for_html(text)}: {typeset(entry.axioms[text])}"
            elif label in ("accepted as", "now"):
                yield label, f"<code>{for_html(text)}</code>"
            elif label not in ("uses", "replay"):
                yield label, typeset(text) if label in ("repair", "step") else for_html(text)
        related = {
            "uses": entry.uses,
            "rests on": [name for name in entry.rests_on if name not in entry.uses],
            "in doubt through": self._ledger.undermined.get(entry.id, []),
            "needed by": [other.id for other in self._entries.values() if entry.id in other.rests_on],
        }
        yield from ((label, self._links(names)) for label, names in related.items() if names)
        if entry.replay:
            yield "replay", f"<code>{for_html(entry.replay)}</code>"

    def _notes(self, entry: Entry) -> Iterator[str]:
        if entry.paper and entry.id in entry.paper.labels:
            yield for_html(entry.paper.name)
        if entry.ours:
            yield '<span class="badge">ours</span>'
        if entry.verdict != entry.expected:
            yield f"(only {entry.expected} was expected)" if entry.is_expected else f"<b>expected: {entry.expected}</b>"
        if entry.changed:
            yield '<span class="badge failed">text changed</span>'
        if doubt := self._doubts.get(entry.id):
            yield f'<span class="badge {doubt.style}">{doubt.words}</span>'

    def _entry(self, entry: Entry) -> Iterator[str]:
        classes = f"entry {style_of(entry)}" + " unexpected" * (not entry.ok) + " with-paper" * bool(entry.paper)
        yield f'<details id="{for_html(entry.id)}" data-verdict="{entry.verdict}" class="{classes}"'
        yield f"{' open' * (not entry.ok)}><summary>{_badge(entry)}"
        name = entry.paper.name if entry.paper and entry.id == entry.paper.id and not entry.paper.labels else entry.id
        yield " ".join([f"<code>{for_html(name)}</code>", *self._notes(entry)])
        words = entry.statement or (entry.paper.wording.split("\n")[0] if entry.paper else "")
        yield f'<span class="statement">{typeset(words)}</span></summary>'
        if entry.paper:
            yield from _side_by_side(entry.paper, entry)
        yield "<dl>"
        for label, rows in groupby(self._rows(entry), key=lambda row: row[0]):
            yield f"<dt>{for_html(label)}</dt>" + "".join(f"<dd>{shown}</dd>" for _, shown in rows)
        yield "</dl>"
        if entry.witness and entry.witness.get("instance"):
            listing = for_html(json.dumps(entry.witness["instance"], ensure_ascii=False))
            yield f"<details><summary>The witness as an instance file</summary><pre>{listing}</pre></details>"
        yield "</details>"

    def entries(self) -> Iterator[str]:
        yield f"<div><h2>{'Statements and claims' if self._ledger.paper.manuscript else 'Claims'}</h2>"
        yield from self._filters()
        for heading, entries in groupby(self._entries.values(), key=lambda entry: entry.section):
            yield "<section>" + f"<h3>{typeset(heading)}</h3>" * bool(heading)
            for entry in entries:
                yield from self._entry(entry)
            yield "</section>"
        yield "</div>"


def _side_by_side(statement: Statement, entry: Entry) -> Iterator[str]:
    yield f'<div class="sides"><blockquote><h4>The paper: {typeset(statement.heading)}'
    yield f"<small>{for_html(statement.place)}</small></h4>"
    yield from (f"<p>{typeset(line)}</p>" for line in statement.wording.split("\n"))
    yield "</blockquote>"
    if entry.evidence:
        yield f"<div><h4>What was judged</h4><p>{typeset(entry.statement)}</p></div>"
    yield "</div>"


def _figures(ledger: Ledger) -> Iterator[str]:
    if ledger.paper.figures is None:
        return
    yield "<h2>Figures</h2>"
    try:
        for figure, caption in ledger.paper.figures(ledger):
            image = base64.b64encode(rendered(figure, "svg")).decode()
            yield f'<details class="figure"><summary>{for_html(caption)}</summary>'
            yield f'<img alt="{for_html(caption)}" src="data:image/svg+xml;base64,{image}"></details>'
    except InputError as error:
        yield f"<p>Not drawn: {for_html(str(error))}</p>"


def page(ledger: Ledger) -> str:
    """The whole report as HTML."""
    claims = _Page(ledger)
    style, script = ((files(__package__) / name).read_text(encoding="utf-8") for name in ("style.css", "script.js"))
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"
    parts = [
        '<!doctype html><html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
        f"<title>{for_html(ledger.paper.title)}: verdicts</title><style>{style}</style></head><body><main>",
        *chain(claims.opening(), claims.map(), claims.findings(), claims.entries(), _figures(ledger)),
        f"</main><script>{script}</script></body></html>\n",
    ]
    return "\n".join(parts)
