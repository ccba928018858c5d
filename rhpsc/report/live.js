"use strict";
// The live view. It asks `rhpsc view` for the daemon's status and its recent samples.

const REFRESH_MS = 100;
const STALE_MS = 600;  // with nothing new for this long, the page says so by itself
const TIMEOUT_MS = 3000;
const LOOK_AHEAD = 1 / 25;  // of the span, so that the start of the plan shows
const NO_PLAN = {t: [], position: [], force: []};
const STALE = "STALE: ";
const NOTE = "Sampled 25 times a second, so brief peaks may be missed. " +
  "Power is the command times the estimated velocity. This page cannot give orders.";

const page = document.body;
document.title = "rhpsc, live";
const banner = element(page, "div", undefined, "banner");
banner.setAttribute("role", "status");
element(page, "h1", document.title);
const live = element(page, "div");
const problems = element(live, "div");
const tiles = element(live, "div", undefined, "tiles");
const charts = element(live, "div");
element(page, "p", NOTE, "note");
let chartedPtos = null;  // their names as JSON, to tell when the charts must be made anew
let heardAt = performance.now();

/** JSON has no NaN, so a missing value arrives as null. */
function line(name, t, values) {
  return {name, t, low: values.map(value => value ?? NaN)};
}

/** Over the samples that came. They are all of one run of one daemon. */
function meanPower(past, tick) {
  if (past.length < 2) return NaN;
  const [oldest] = past;
  const newest = past.at(-1);
  return (newest.energy - oldest.energy) / ((newest.answered - oldest.answered) * tick);
}

/** The banner's {text, colour}, and whether the rest of the page is out of date. */
function stateOf(now, silence) {
  if (silence) return {text: `${STALE}no daemon. ${silence}`, colour: "alarm", stale: true};
  const latch = now.latched ? "LATCHED until rhpsc reset. " : "";
  if (now.samples_stopped) {
    const text = `${STALE}no samples for ${now.samples_stopped.toFixed(1)} s. ${latch}`;
    return {text, colour: "alarm", stale: true};
  }
  if (now.state === "idle") {
    const text = `${latch}idle: no plant is connected, so nothing below is live`;
    return {text, colour: now.latched ? "alarm" : "idle", stale: true};
  }
  if (now.latched) return {text: `${latch}${now.state}: ${now.last_trip}`, colour: "alarm"};
  const why = now.armed || now.state === "fault" ? now.problem : "not armed";
  const text = why && now.state !== "tracking" ? `${now.state}: ${why}` : now.state;
  return {text, colour: now.state === "fault" ? "alarm" : now.state};
}

function testText(test) {
  if (test.state === "waiting") return `${test.name}: waiting${test.on_trigger ? " for the trigger" : ""}`;
  if (test.state !== "running") return `${test.name}: ended, ${test.state}`;
  return `${test.name}: ${test.seconds.toFixed(0)}${test.duration ? ` of ${test.duration}` : ""} s`;
}

function showBanner({text, colour, stale}, now) {
  banner.replaceChildren();
  banner.className = `banner ${colour}`;
  element(banner, "b", text);
  live.className = stale ? "stale" : "";
  if (now?.recording?.error) element(banner, "span", "THE RECORDING HAS STOPPED", "alarm");
  if (now?.overtravel?.length) element(banner, "span", "OVERTRAVEL", "alarm");
  if (now?.test) element(banner, "span", `Test ${testText(now.test)}`);
}

function showProblems(now, restarted) {
  const lines = [];
  if (restarted) lines.push(`The daemon restarted at ${restarted}.`);
  if (now.recording?.error) lines.push(`The recording has stopped: ${now.recording.error}`);
  if (now.overtravel?.length) lines.push(`Far past a position limit: ${now.overtravel.join(", ")}`);
  if (now.signal) lines.push(`Test signal: ${now.signal}`);
  for (const notice of now.notices ?? []) lines.push(`Monitors: ${notice}`);
  for (const drift of now.drift ?? []) lines.push(`Drift: ${drift}`);
  if (now.last_trip) lines.push(`Last trip: ${now.last_trip}`);
  problems.replaceChildren();
  for (const text of lines) element(problems, "p", text, "warning");
}

function showTiles(now, past) {
  tiles.replaceChildren();
  if (now.controller) tile(tiles, "controller", now.controller);
  tile(tiles, "armed", now.armed ? (now.resting ? "yes, resting" : "yes") : "no");
  tile(tiles, "mean power, as shown", quantity(meanPower(past, now.tick), "W"));
  tile(tiles, "trips", now.trip_count);
  tile(tiles, "slow answers", now.slow);
  tile(tiles, "skipped samples", now.skipped);
  tile(tiles, "late plans", now.late_plans);
  if ("recording" in now) tile(tiles, "recording", now.recording && !now.recording.error ? "yes" : "NO");
}

/** Each chart's {title, unit, lines, limits}: every PTO's position and force, then the power. */
function chartContents(now, past) {
  const times = past.map(sample => sample.time);
  const plan = now.state === "tracking" && now.plan || NO_PLAN;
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
    new Chart(charts, title, unit, lines, limits, view, zoomable);
  }
}

function showCharts(now, past) {
  const contents = chartContents(now, past);
  const ptos = JSON.stringify([now.ptos, now.units]);
  if (ptos !== chartedPtos) makeCharts(contents);
  chartedPtos = ptos;
  contents.forEach(({lines, limits}, i) => {
    view.charts[i].lines = lines;
    view.charts[i].limits = limits;
  });
  const changes = past.filter((sample, i) => sample.state !== past[i - 1]?.state);
  view.states = changes.map(sample => [sample.time, sample.state]);
  const end = past.at(-1)?.time ?? now.time;
  view.whole = [end - now.span, end];
  view.show(end - now.span, end + LOOK_AHEAD * now.span);
}

/** now: the daemon's last answer, if there has been one. silence: why there is no newer one. */
function draw({now, past, silence, restarted}) {
  showBanner(stateOf(now, silence), silence ? null : now);
  if (!now) return;
  showProblems(now, restarted);
  showTiles(now, past);
  showCharts(now, past);
}

async function refresh() {
  try {
    const response = await fetch("data", {signal: AbortSignal.timeout(TIMEOUT_MS)});
    const data = await response.json();
    heardAt = performance.now();
    draw(data);
  } catch {
    // `watchContact` says so.
  }
  setTimeout(refresh, REFRESH_MS);
}

function watchContact() {
  if (performance.now() - heardAt < STALE_MS) return;
  showBanner({text: `${STALE}no contact with rhpsc view`, colour: "alarm", stale: true});
}

setInterval(watchContact, REFRESH_MS);
refresh();
