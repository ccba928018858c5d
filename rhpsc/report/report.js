"use strict";
// The page about a recorded run. content.py describes its data.

const data = JSON.parse(document.getElementById("data").textContent);
const page = document.body;

/** 32-bit floats, from base 64. */
function unpack(text) {
  const bytes = Uint8Array.from(atob(text), letter => letter.charCodeAt(0));
  return new Float32Array(bytes.buffer);
}

/** A clock is packed as times from the page's start, which need 64 bits once that is added. */
function unpackClock(text) {
  const [start] = data.span;
  return Float64Array.from(unpack(text), time => start + time);
}

function unpackLine({name, clock, low, high}) {
  return {name, t: clocks[clock], low: unpack(low), high: high && unpack(high)};
}

function addHeadline() {
  document.title = data.title;
  element(page, "h1", data.title);
  element(page, "p", data.subtitle, "note");
  const tiles = element(page, "div", undefined, "tiles");
  for (const [label, value] of data.tiles) tile(tiles, label, value);
  for (const note of data.notes) element(page, "p", note, "warning");
}

function addTable([heading, ...rows]) {
  const table = element(page, "table");
  addRow(table, "th", heading);
  for (const cells of rows) addRow(table, "td", cells);
}

function addRow(table, tag, cells) {
  const row = element(table, "tr");
  for (const cell of cells) element(row, tag, cell);
}

function addSection({title, note, table, text, charts = []}) {
  element(page, "h2", title);
  if (note) element(page, "p", note, "note");
  if (table) addTable(table);
  if (text) element(page, "pre", text);
  for (const chart of charts) {
    new Chart(page, chart.title, chart.unit, chart.lines.map(unpackLine), chart.limits);
  }
}

const clocks = data.clocks.map(unpackClock);
view.whole = data.span;
view.states = data.states;
addHeadline();
data.sections.forEach(addSection);
show(...view.whole);
