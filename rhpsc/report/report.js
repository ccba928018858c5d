"use strict";
// The page about a day's recordings. content.py describes its data.

const data = JSON.parse(document.getElementById("data").textContent);
const page = document.body;
const LONG_TABLE = 30;  // rows, beyond which it scrolls by itself

/** 32-bit floats, from base 64. */
function unpack(text) {
  const bytes = Uint8Array.from(atob(text), letter => letter.charCodeAt(0));
  return new Float32Array(bytes.buffer);
}

/** A part's clocks are packed as times from its start, which need 64 bits once that is added. */
function unpackLine(part, {name, clock, low, high}, start) {
  const t = Float64Array.from(unpack(part.clocks[clock]), time => start + time);
  return {name, t, low: unpack(low), high: high && unpack(high)};
}

function addTable(parent, {table: [heading, ...rows], flagged = [], links}) {
  const frame = element(parent, "div", undefined, rows.length > LONG_TABLE ? "frame long" : "frame");
  const table = element(frame, "table");
  const top = element(table, "tr");
  for (const cell of heading) element(top, "th", cell);
  const standsOut = new Set(flagged);
  rows.forEach((cells, i) => {
    const row = element(table, "tr", undefined, standsOut.has(i + 1) ? "flagged" : "");
    cells.forEach((cell, column) => {
      if (!links || column > 0) return element(row, "td", cell);
      element(element(row, "td"), "button", cell, "link").onclick = () => {
        showPart(links[i]);
        partChooser.scrollIntoView();
      };
    });
  });
}

function addSpectrum(parent, title, packed) {
  const lines = packed.map(({name, hertz, values}) => ({name, t: unpack(hertz), low: unpack(values)}));
  const own = new View("Hz");
  own.whole = [0, 1.05 * Math.max(...lines.map(line => line.t.at(-1)))];
  new Chart(parent, title, "", lines, [], own);
  own.showWhole();
}

function addSection(parent, section, part) {
  const {title, note, table, text, charts = [], spectra = []} = section;
  element(parent, "h2", title);
  if (note) element(parent, "p", note, "note");
  if (table) addTable(parent, section);
  if (text) element(parent, "pre", text);
  for (const chart of charts) {
    const lines = chart.lines.map(line => unpackLine(part, line, part.span[0]));
    new Chart(parent, chart.title, chart.unit, lines, chart.limits);
  }
  for (const spectrum of spectra) addSpectrum(parent, spectrum.title, spectrum.lines);
}

/** A labelled list of the parts from `first` on. */
function addChooser(parent, label, first, chosen, onChange) {
  const select = element(element(parent, "label", label), "select");
  data.parts.slice(first).forEach((part, i) => {
    element(select, "option", part.name).value = first + i;
  });
  select.value = chosen;
  select.onchange = () => onChange(Number(select.value));
  return select;
}

function showPart(index) {
  const part = data.parts[index];
  partChooser.value = index;
  partArea.replaceChildren();
  view.charts = [];
  view.whole = part.span;
  view.states = part.states;
  element(partArea, "p", part.subtitle, "note");
  const tiles = element(partArea, "div", undefined, "tiles");
  for (const [label, value] of part.tiles) tile(tiles, label, value);
  for (const note of part.notes) element(partArea, "p", note, "warning");
  for (const section of part.sections) addSection(partArea, section, part);
  view.showWhole();
}

function findIn(part, kind, title) {
  return part.sections.flatMap(section => section[kind] ?? []).find(each => each.title === title);
}

/** Two tests' first lines, each from its own start. */
function showOverlay(area, pair) {
  area.replaceChildren();
  overlay.charts = [];
  overlay.whole = [0, Math.max(...pair.map(({span}) => span[1] - span[0]))];
  for (const {charts = [], spectra = []} of pair[0].sections) {
    for (const {title, unit} of charts.filter(chart => chart.overlaid)) {
      const lines = pair.filter(part => findIn(part, "charts", title)).map(part => {
        return {...unpackLine(part, findIn(part, "charts", title).lines[0], 0), name: part.name};
      });
      new Chart(area, title, unit, lines, [], overlay);
    }
    for (const {title} of spectra) {
      const lines = pair.filter(part => findIn(part, "spectra", title)).map(part => {
        return {...findIn(part, "spectra", title).lines[0], name: part.name};
      });
      addSpectrum(area, title, lines);
    }
  }
  overlay.showWhole();
}

function addOverlay() {
  const box = element(page, "details");
  element(box, "summary", "Overlay two tests");
  const chosen = [data.first_test, data.first_test + 1];
  const choosers = element(box, "p");
  const area = element(box, "div");
  const draw = () => showOverlay(area, chosen.map(index => data.parts[index]));
  ["This one ", " and this "].forEach((label, i) => {
    addChooser(choosers, label, data.first_test, chosen[i], index => {
      chosen[i] = index;
      draw();
    });
  });
  box.ontoggle = () => box.open && draw();
}

const overlay = new View("s");
document.title = data.title;
element(page, "h1", data.title);
const hasTests = data.parts.length > 1;
if (hasTests) data.sections.forEach(section => addSection(page, section));
if (data.parts.length - data.first_test > 1) addOverlay();
const partBar = element(page, "p", undefined, "chooser");
partBar.hidden = !hasTests;
const partChooser = addChooser(partBar, "Show ", 0, 0, showPart);
const partArea = element(page, "div");
showPart(0);
