"use strict";
const all = (selector, inside = document) => [...inside.querySelectorAll(selector)];
const form = document.getElementById("/filters");
const [search, unfold, tally] = ["[type=search]", "button", "output"].map(part => form.querySelector(part));
const entries = all(".entry");
const searchable = text => text.normalize("NFKC").toLowerCase();
const texts = new Map(entries.map(entry => [entry, searchable(entry.textContent)]));
const named = link => document.getElementById(link.getAttribute("href").slice(1));

function filter() {
  const words = searchable(search.value).split(/\s+/);
  const verdicts = all(":checked", form).map(box => box.value);
  for (const entry of entries) {
    const wanted = !verdicts.length || verdicts.includes(entry.dataset.verdict);
    entry.hidden = !(wanted && words.every(word => texts.get(entry).includes(word)));
  }
  for (const section of all("section")) section.hidden = !section.querySelector(".entry:not([hidden])");
  for (const link of all("nav a")) link.classList.toggle("faint", named(link).hidden);
  tally.value = `${entries.filter(entry => !entry.hidden).length} of ${entries.length}`;
}

function reveal(entry) {
  if (!entries.includes(entry)) return;
  if (entry.hidden) {
    form.reset();
    filter();
  }
  entry.open = true;
  entry.scrollIntoView();
}

// Light the arrows that lead to a box, all the way down, and those that leave it.
function trace(name) {
  const arrows = all(".arrow");
  const below = new Set([name]);
  for (const upper of below) arrows.filter(a => a.dataset.to === upper).forEach(a => below.add(a.dataset.from));
  for (const arrow of arrows) arrow.classList.toggle("lit", below.has(arrow.dataset.to) || arrow.dataset.from === name);
}

// A math font lets a superscript hang below the top of its base. Any other font stands it on that top.
function superscriptsFloat() {
  const probe = document.body.appendChild(document.createElement("p"));
  probe.innerHTML = '<math><msup><mspace width="1em" height="2em"/><mspace width="1em" height="1em"/></msup></math>';
  const [base, raised] = all("mspace", probe).map(box => box.getBoundingClientRect());
  probe.remove();
  return raised.bottom - base.top < 1;
}

form.hidden = false;
form.addEventListener("input", filter);
form.addEventListener("submit", event => event.preventDefault());
unfold.addEventListener("click", () => {
  const open = unfold.classList.toggle("on");
  for (const entry of entries) entry.open = open;
  unfold.textContent = open ? "Fold all" : "Unfold all";
});
for (const link of all("a[href^='#']")) link.addEventListener("click", () => reveal(named(link)));
for (const box of all("[data-box]")) {
  for (const event of ["pointerenter", "focusin"]) box.addEventListener(event, () => trace(box.dataset.box));
  for (const event of ["pointerleave", "focusout"]) box.addEventListener(event, () => trace(null));
}
addEventListener("hashchange", () => reveal(document.querySelector(":target")));
addEventListener("load", () => reveal(document.querySelector(":target")));
document.body.classList.toggle("no-math-font", superscriptsFloat());
filter();
