"use strict";
const page = document.body;
document.title = element(page, "h1", "rhpsc, live").textContent;
const problem = element(page, "p", "", "warning"), tiles = element(page, "div", undefined, "tiles");
const charts = element(page, "div");
element(page, "p", "Sampled 25 times a second, so brief peaks may be missed. Power is the command times the estimated velocity. This page cannot give orders.", "note");

function line(name, t, low) { return {name, t, low: low.map(value => value ?? NaN)}; }

function draw({now, past}) {
  const meanPower = past.length > 1 ? (now.energy - past[0].energy) / (now.time - past[0].time) : NaN;
  problem.textContent = [now.problem, now.last_trip && `Last trip: ${now.last_trip}`].filter(Boolean).join(". ");
  tiles.replaceChildren();
  tile(tiles, "state", now.state + (now.latched ? ", LATCHED" : ""), now.state);
  if (!now.ptos) return;
  tile(tiles, "armed", now.armed ? "yes" : "no");
  tile(tiles, "mean power, as shown", quantity(meanPower, "W"));
  tile(tiles, "trips", now.trip_count);
  tile(tiles, "slow answers", now.slow);
  tile(tiles, "skipped samples", now.skipped);
  tile(tiles, "late plans", now.late_plans);
  const t = past.map(row => row.time), plan = now.plan || {t: [], position: [], force: []};
  const wanted = now.ptos.flatMap((pto, i) => ["position", "force"].map(name => [
    `${pto} ${name}`, now.units[i][name],
    [line(name, t, past.map(row => row[name]?.[i])), line("plan", plan.t, plan[name].map(row => row[i]))],
    now.limits[name][i],
  ]));
  wanted.push(["power", "W", [line("absorbed", t, past.map(row => row.power))], []]);
  if (JSON.stringify(now.ptos) !== charts.dataset.ptos) {
    charts.replaceChildren();
    view.charts = [];
    charts.dataset.ptos = JSON.stringify(now.ptos);
    wanted.forEach(([title, unit, lines, limits]) => new Chart(charts, title, unit, lines, limits, false));
  }
  wanted.forEach(([, , lines, limits], i) => Object.assign(view.charts[i], {lines, limits}));
  view.states = past.filter((row, i) => row.state !== past[i - 1]?.state).map(row => [row.time, row.state]);
  view.whole = [now.time - now.span, now.time];
  show(now.time - now.span, now.time + now.span / 25);
}

async function refresh() {
  try {
    draw(await (await fetch("data", {signal: AbortSignal.timeout(1500)})).json());
  } catch {
    draw({now: {state: "idle", problem: "No contact with rhpsc view: the charts are out of date"}, past: []});
  }
  setTimeout(refresh, 150);
}
refresh();
