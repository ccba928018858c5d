"use strict";
const data = JSON.parse(document.getElementById("data").textContent), page = document.body;

function unpack(text) {
  return new Float32Array(Uint8Array.from(atob(text), letter => letter.charCodeAt(0)).buffer);
}

function table(rows) {
  const made = element(page, "table");
  rows.forEach((cells, i) => {
    const row = element(made, "tr");
    cells.forEach(cell => element(row, i ? "td" : "th", cell));
  });
}

document.title = element(page, "h1", data.title).textContent;
element(page, "p", data.subtitle, "note");
const tiles = element(page, "div", undefined, "tiles");
data.tiles.forEach(([label, value]) => tile(tiles, label, value));
data.notes.forEach(note => element(page, "p", note, "warning"));

const clocks = data.clocks.map(text => Float64Array.from(unpack(text), time => time + data.span[0]));
Object.assign(view, {whole: data.span, states: data.states});
for (const section of data.sections) {
  element(page, "h2", section.title);
  if (section.note) element(page, "p", section.note, "note");
  if (section.table) table(section.table);
  if (section.text) element(page, "pre", section.text);
  for (const chart of section.charts || []) {
    const lines = chart.lines.map(line => (
      {name: line.name, t: clocks[line.clock], low: unpack(line.low), high: line.high && unpack(line.high)}
    ));
    new Chart(page, chart.title, chart.unit, lines, chart.limits);
  }
}
show(...view.whole);
