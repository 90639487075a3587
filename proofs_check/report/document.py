"""The page: the map, the findings, the folded entries and the figures.

The page's own ids start with a slash, which no claim's can.
"""

from __future__ import annotations

import base64
import hashlib
import json
from collections import Counter
from collections.abc import Iterator
from importlib.resources import files
from itertools import groupby

from instances import InputError
from proofs_check.ledger import Entry, Ledger
from proofs_check.output import details
from proofs_check.report.map import statement_map
from proofs_check.report.mathml import typeset
from verify.display.escaping import for_html
from verify.figures.canvas import rendered

_MEANINGS = {
    "proved": "for all values, by the kernel's rules and named axioms",
    "checked": "exactly, on a finite family; this is not a proof",
    "refuted": "false as stated, with a witness",
    "cited": "not checked here",
    "failed": "the check did not finish, or was empty",
}


def _badge(verdict: str) -> str:
    return f'<span class="badge {verdict}">{verdict}</span>'


def _link(name: str, ledger: Ledger) -> str:
    is_here = any(entry.id == name for entry in ledger.claims)
    return f'<a href="#{for_html(name)}">{for_html(name)}</a>' if is_here else f"{for_html(name)} (not in this run)"


def _opening(ledger: Ledger) -> Iterator[str]:
    paper, count = ledger.paper, len(ledger.claims)
    yield f"<h1>{for_html(paper.title)}</h1>"
    if paper.source:
        yield f'<p class="aside">{for_html(paper.source)}</p>'
    gate = "Every verdict is the expected one." if ledger.ok else "Some verdicts are not the expected ones."
    extent = f"{count} of {len(paper.claims)}" if count < len(paper.claims) else str(count)
    yield f'<div class="gate {"proved" if ledger.ok else "failed"}"><b>{gate}</b>'
    yield f"Claims judged: {extent}, in the {ledger.profile} profile."
    for entry in (entry for entry in ledger.claims if not entry.ok):
        yield f"<br>{_link(entry.id, ledger)}: {entry.verdict}, but {entry.expected} was expected."
    yield "</div>"


def _map(ledger: Ledger) -> Iterator[str]:
    yield "<h2>What rests on what</h2>"
    yield statement_map(ledger.claims)
    yield '<p class="aside">A statement rests on those whose arrows lead to it. In its box, a square is one of its'
    yield 'steps, and has its own verdict. Round shapes are claims marked "ours". Of a refuted claim, the kernel'
    yield 'uses only the repair.</p><table class="legend">'
    counts = Counter(entry.verdict for entry in ledger.claims)
    for verdict in filter(counts.__contains__, _MEANINGS):
        yield f"<tr><td>{counts[verdict]}</td><td>{_badge(verdict)}</td><td>{_MEANINGS[verdict]}</td></tr>"
    yield "</table>"


def _findings(ledger: Ledger) -> Iterator[str]:
    repaired = [(entry, entry.repair) for entry in ledger.claims if entry.repair]
    if repaired:
        yield f'<h2>What is false, and whether the result survives</h2><p class="aside">{for_html(ledger.paper.caveat)}'
        yield '</p><dl class="findings">'
        for entry, repair in repaired:
            yield f"<dt>{_link(entry.id, ledger)}{' (ours)' * entry.ours}</dt>"
            yield f"<dd>{for_html(repair['theorem_survives'])} The repair is {repair['verdict']}.</dd>"
        yield "</dl>"


def _filters(ledger: Ledger) -> Iterator[str]:
    """They stay hidden where the script does not run."""
    yield '<form id="/filters" hidden><input type="search" aria-label="Filter by text" placeholder="Filter by text">'
    for verdict in _MEANINGS:
        if any(entry.verdict == verdict for entry in ledger.claims):
            yield f'<label><input type="checkbox" value="{verdict}">{_badge(verdict)}</label>'
    yield '<button type="button">Unfold all</button><output></output></form>'


def _rows(entry: Entry, ledger: Ledger) -> Iterator[tuple[str, str]]:
    for label, text in details(entry):
        if label == "axiom":
            yield label, f"{for_html(text)}: {typeset(entry.axioms[text])}"
        elif label not in ("uses", "replay"):
            yield label, typeset(text) if label in ("repair", "step") else for_html(text)
    related = {
        "uses": entry.uses,
        "rests on": [name for name in entry.rests_on if name not in entry.uses],
        "needed by": [other.id for other in ledger.claims if entry.id in other.rests_on],
    }
    yield from ((label, ", ".join(_link(name, ledger) for name in own)) for label, own in related.items() if own)
    yield "replay", f"<code>{for_html(entry.replay)}</code>"


def _entry(entry: Entry, ledger: Ledger) -> Iterator[str]:
    state = 'class="entry"' if entry.ok else 'class="entry unexpected" open'
    notes = ' <span class="badge">ours</span>' * entry.ours + f" <b>expected: {entry.expected}</b>" * (not entry.ok)
    yield f'<details id="{for_html(entry.id)}" data-verdict="{entry.verdict}" {state}><summary>{_badge(entry.verdict)}'
    yield f'<code>{for_html(entry.id)}</code>{notes} <span class="statement">{typeset(entry.statement)}</span>'
    yield "</summary><dl>"
    for label, rows in groupby(_rows(entry, ledger), key=lambda row: row[0]):
        yield f"<dt>{for_html(label)}</dt>" + "".join(f"<dd>{shown}</dd>" for _, shown in rows)
    yield "</dl>"
    if entry.witness and entry.witness.get("instance"):
        listing = for_html(json.dumps(entry.witness["instance"], ensure_ascii=False))
        yield f"<details><summary>The witness as an instance file</summary><pre>{listing}</pre></details>"
    yield "</details>"


def _entries(ledger: Ledger) -> Iterator[str]:
    yield "<div><h2>Claims</h2>"
    yield from _filters(ledger)
    for heading, entries in groupby(ledger.claims, key=lambda entry: entry.section):
        yield "<section>" + f"<h3>{for_html(heading)}</h3>" * bool(heading)
        for entry in entries:
            yield from _entry(entry, ledger)
        yield "</section>"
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
    style, script = ((files(__package__) / name).read_text(encoding="utf-8") for name in ("style.css", "script.js"))
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"
    parts = [
        '<!doctype html><html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
        f"<title>{for_html(ledger.paper.title)}: the ledger</title><style>{style}</style></head><body><main>",
        *(part for section in (_opening, _map, _findings, _entries, _figures) for part in section(ledger)),
        f"</main><script>{script}</script></body></html>\n",
    ]
    return "\n".join(parts)
