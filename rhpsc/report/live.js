"use strict";
// The live view. It asks `rhpsc view` for {now, past}: the daemon's status, and its recent samples.

const REFRESH_MS = 150;
const TIMEOUT_MS = 1500;
const LOOK_AHEAD = 1 / 25;  // of the span, so that the start of the plan shows
const NO_PLAN = {t: [], position: [], force: []};
const NO_CONTACT = {
  now: {state: "idle", problem: "No contact with rhpsc view: the charts are out of date"},
  past: [],
};
const NOTE = "Sampled 25 times a second, so brief peaks may be missed. " +
  "Power is the command times the estimated velocity. This page cannot give orders.";

const page = document.body;
document.title = "rhpsc, live";
element(page, "h1", document.title);
const problem = element(page, "p", "", "warning");
const tiles = element(page, "div", undefined, "tiles");
const charts = element(page, "div");
element(page, "p", NOTE, "note");
let chartedPtos = null;  // their names as JSON, to tell when the charts must be made anew

/** JSON has no NaN, so a missing value arrives as null. */
function line(name, t, values) {
  return {name, t, low: values.map(value => value ?? NaN)};
}

function meanPower(now, past) {
  if (past.length < 2) return NaN;
  const [oldest] = past;
  return (now.energy - oldest.energy) / (now.time - oldest.time);
}

function showProblems(now) {
  const problems = [];
  if (now.problem) problems.push(now.problem);
  if (now.signal) problems.push(`Test signal: ${now.signal}`);
  for (const drift of now.drift ?? []) problems.push(`Drift: ${drift}`);
  if (now.last_trip) problems.push(`Last trip: ${now.last_trip}`);
  problem.textContent = problems.join(". ");
}

function showTiles(now, past) {
  tiles.replaceChildren();
  tile(tiles, "state", now.latched ? `${now.state}, LATCHED` : now.state, now.state);
  if (!now.ptos) return;
  tile(tiles, "armed", now.armed ? "yes" : "no");
  tile(tiles, "mean power, as shown", quantity(meanPower(now, past), "W"));
  tile(tiles, "trips", now.trip_count);
  tile(tiles, "slow answers", now.slow);
  tile(tiles, "skipped samples", now.skipped);
  tile(tiles, "late plans", now.late_plans);
}

/** Each chart's {title, unit, lines, limits}: every PTO's position and force, then the power. */
function chartContents(now, past) {
  const times = past.map(sample => sample.time);
  const plan = now.plan || NO_PLAN;
  const contents = [];
  now.ptos.forEach((pto, i) => {
    for (const signal of ["position", "force"]) {
      const outcome = past.map(sample => sample[signal]?.[i]);
      const planned = plan[signal].map(row => row[i]);
      contents.push({
        title: `${pto} ${signal}`,
        unit: now.units[i][signal],
        lines: [line(signal, times, outcome), line("plan", plan.t, planned)],
        limits: now.limits[signal][i],
      });
    }
  });
  const power = line("absorbed", times, past.map(sample => sample.power));
  contents.push({title: "power", unit: "W", lines: [power], limits: []});
  return contents;
}

function makeCharts(contents) {
  const zoomable = false;
  charts.replaceChildren();
  view.charts = [];
  for (const {title, unit, lines, limits} of contents) {
    new Chart(charts, title, unit, lines, limits, zoomable);
  }
}

function showCharts(now, past) {
  const contents = chartContents(now, past);
  const ptos = JSON.stringify(now.ptos);
  if (ptos !== chartedPtos) makeCharts(contents);
  chartedPtos = ptos;
  contents.forEach(({lines, limits}, i) => {
    view.charts[i].lines = lines;
    view.charts[i].limits = limits;
  });
  const changes = past.filter((sample, i) => sample.state !== past[i - 1]?.state);
  view.states = changes.map(sample => [sample.time, sample.state]);
  const start = now.time - now.span;
  view.whole = [start, now.time];
  show(start, now.time + LOOK_AHEAD * now.span);
}

function draw({now, past}) {
  showProblems(now);
  showTiles(now, past);
  if (now.ptos) showCharts(now, past);
}

async function refresh() {
  try {
    const response = await fetch("data", {signal: AbortSignal.timeout(TIMEOUT_MS)});
    draw(await response.json());
  } catch {
    draw(NO_CONTACT);
  }
  setTimeout(refresh, REFRESH_MS);
}

refresh();
