"""The ledger as one HTML page, with no script and nothing to fetch."""

from __future__ import annotations

import base64
import html
import json
from collections.abc import Iterator
from importlib.resources import files
from typing import Any

from latex2mathml.converter import convert

from instances import InputError, tight_instance
from proofs_check.claims import SECTIONS
from proofs_check.ledger import Entry, Ledger
from proofs_check.output import CAVEAT, details
from verify import evaluate
from verify.display.escaping import for_html, plain
from verify.figures.canvas import rendered
from verify.figures.gap import gap_figure, table_figure
from verify.figures.values import ratio_figure, value_figure

PAPER = "Marinkovic, Soto and Verdugo, <cite>Online Combinatorial Assignment in Independence Systems</cite>"
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_MEANINGS = {
    "proved": "for all values of its parameters, by symbolic steps that the code checks",
    "checked": "exactly, on a finite family; this is not a proof",
    "refuted": "false as printed, with a witness and a repair",
    "cited": "not checked here",
    "failed": "the check did not finish, or was empty",
}


def _typeset(statement: str) -> str:
    """Only the ledger's own statements come here. Names from instances go through `for_html` alone."""
    pieces = statement.split("$")
    return "".join(convert(piece) if number % 2 else for_html(piece) for number, piece in enumerate(pieces))


def _link(entry: Entry) -> str:
    return f'<a href="#{for_html(entry.id)}">{for_html(entry.id)}</a>'


def _overview(ledger: Ledger) -> Iterator[str]:
    gate = "Every verdict is the expected one." if ledger.ok else "Some verdicts are not the expected ones."
    yield f'<p class="gate {"pass" if ledger.ok else "fail"}">{gate}'
    yield f"{len(ledger.claims)} claims, {ledger.profile} profile.</p>"
    if not ledger.ok:
        yield "<h2>Unexpected</h2><ul>"
        for entry in (entry for entry in ledger.claims if not entry.ok):
            yield f"<li>{_link(entry)}: {entry.verdict}, but {entry.expected} was expected.</li>"
        yield "</ul>"
    yield "<h2>What stands</h2><table>"
    for verdict, meaning in _MEANINGS.items():
        if count := sum(entry.verdict == verdict for entry in ledger.claims):
            yield f'<tr><td>{count}</td><td><span class="badge {verdict}">{verdict}</span></td><td>{meaning}</td></tr>'
    yield "</table>"
    numbered = [entry for entry in ledger.claims if entry.ok and entry.id.partition("-")[2].isdigit()]
    numbered.sort(key=lambda entry: (entry.id.partition("-")[0], len(entry.id), entry.id))
    for verdict in ("proved", "checked"):
        if named := [_link(entry) for entry in numbered if entry.verdict == verdict]:
            yield f"<p>Numbered statements that are {verdict}: {', '.join(named)}.</p>"
    yield "<h2>What fails as printed</h2>"
    refuted = [(entry, entry.repair) for entry in ledger.claims if entry.repair]
    yield f"<p>{CAVEAT}</p><ul>" if refuted else "<p>No known failure is among the claims that were run.</p><ul>"
    for entry, repair in refuted:
        yield f"<li>{_link(entry)}. {_typeset(entry.statement)}<br><em>Repair ({repair['verdict']}):</em> "
        yield _typeset(repair["statement"])
        yield f"<br><em>Does the result survive?</em> {for_html(repair['theorem_survives'])}</li>"
    yield "</ul>"


def _card(entry: Entry) -> Iterator[str]:
    ours = ' <span class="badge">ours</span>' * entry.ours
    yield f'<article id="{for_html(entry.id)}" class="{"" if entry.ok else "fail"}"><h4>{for_html(entry.id)} '
    yield f'<span class="badge {entry.verdict}">{entry.verdict}</span>{ours}</h4><p>{_typeset(entry.statement)}</p><dl>'
    previous = None
    for label, text in details(entry):
        shown = _typeset(text) if label == "repair" else for_html(text)
        yield f"<dt>{label}</dt>" * (label != previous) + (
            f"<dd><code>{shown}</code></dd>" if label == "replay" else f"<dd>{shown}</dd>"
        )
        previous = label
    yield "</dl>"
    if entry.witness and "instance" in entry.witness:
        listing = html.escape(plain(json.dumps(entry.witness["instance"], ensure_ascii=False)))
        yield f"<details><summary>The witness as an instance file</summary><pre>{listing}</pre></details>"
    yield "</article>"


def _figures(ledger: Ledger) -> Iterator[tuple[Any, str]]:
    yield gap_figure(10**6), "The best online ratio on the table hypergraph, between two multiples of ln k / k."
    yield (
        table_figure(),
        "The table for m = 4. In the two cells where their crosses meet, two agents take different nodes.",
    )
    worst = [
        (f"Theorem {entry.id[8]}, {case['where']}", case["approximately"][0], case["approximately"][1])
        for entry in ledger.claims
        if entry.id.endswith("/search")
        for case in entry.evidence.get("values", ())
    ]
    if worst:
        yield ratio_figure(worst), "Each guarantee against the worst ratio that this run's brief search found."
    star = evaluate(tight_instance("secretary", 2, copies=4), "secretary")
    yield (
        value_figure([star]),
        "Algorithm 3's exact ratio against p, with four bidders on each petal of the star.",
    )


def _gallery(ledger: Ledger) -> Iterator[str]:
    yield '<h2 id="figures">Figures</h2>'
    try:
        for figure, caption in _figures(ledger):
            image = base64.b64encode(rendered(figure, "svg")).decode()
            yield f'<figure><img alt="{for_html(caption)}" src="data:image/svg+xml;base64,{image}">'
            yield f"<figcaption>{for_html(caption)}</figcaption></figure>"
    except InputError as error:
        yield f"<p>Not drawn: {for_html(str(error))}</p>"


def page(ledger: Ledger) -> str:
    style = (files("proofs_check") / "report.css").read_text(encoding="utf-8")
    parts = [
        '<!doctype html><html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        f"<title>The ledger</title><style>{style}</style></head><body><main><h1>The ledger</h1>",
        f"<p>{PAPER}, statement by statement.",
        'Go to the <a href="#claims">claims</a> or the <a href="#figures">figures</a>.</p>',
        *_overview(ledger),
        '<h2 id="claims">Claims</h2>',
    ]
    section_of = {claim.id: title for title, claims in SECTIONS.items() for claim in claims}
    current = None
    for entry in ledger.claims:
        if section_of.get(entry.id) != current:
            current = section_of.get(entry.id)
            parts.append(f"<h3>{for_html(current or '')}</h3>")
        parts += _card(entry)
    return "\n".join([*parts, *_gallery(ledger), "</main></body></html>\n"])
