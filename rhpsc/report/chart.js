"use strict";
// Time charts that share one time axis. A line is {name, t, low, high}; high may be left out.
const COLOURS = ["#1f66b3", "#d9480f", "#2b8a3e", "#7048e8"];
const SHADES = {damping: "#fff3d6", fault: "#fbdedc"};
const LEFT = 62, BOTTOM = 20;
const view = {from: 0, to: 1, whole: [0, 1], states: [], charts: []};

function element(parent, tag, text, className) {
  const made = parent.appendChild(document.createElement(tag));
  if (text !== undefined) made.textContent = text;  // never innerHTML: names are the user's
  if (className) made.className = className;
  return made;
}

function quantity(value, unit) {
  if (!Number.isFinite(value)) return "none";
  const power = value ? Math.min(Math.max(Math.floor(Math.log10(Math.abs(value)) / 3), -2), 3) : 0;
  const prefix = ["µ", "m", "", "k", "M", "G"][power + 2];
  return `${Number((value / 1000 ** power).toPrecision(4))} ${prefix}${unit}`;
}

function tile(parent, label, value, className = "") {
  const box = element(parent, "div", undefined, `tile ${className}`);
  element(box, "span", label);
  element(box, "b", value);
}

function ticks(from, to, count) {
  const rough = (to - from) / count, decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * [1, 2, 5, 10].find(size => size * decade >= rough), found = [];
  for (let i = Math.ceil(from / step); i * step <= to; i++) found.push(Number((i * step).toPrecision(12)));
  return found;
}

function firstAfter(times, time) {
  let low = 0, high = times.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (times[middle] < time) low = middle + 1; else high = middle;
  }
  return low;
}

function show(from, to) {
  if (to - from < 1e-3) return;
  [view.from, view.to] = [from, to];
  view.charts.forEach(chart => chart.draw());
}

class Chart {
  constructor(parent, title, unit, lines, limits = [], zoomable = true) {
    Object.assign(this, {unit, lines, limits});
    const figure = element(parent, "figure"), caption = element(figure, "figcaption");
    element(caption, "b", title);
    lines.forEach((line, i) => { element(caption, "span", `— ${line.name}`).style.color = COLOURS[i]; });
    if (limits.length) element(caption, "span", "- - limit");
    this.canvas = element(figure, "canvas");
    this.canvas.setAttribute("aria-label", title);
    view.charts.push(this);
    if (zoomable) this.listen();
  }

  listen() {
    const canvas = this.canvas;
    const time = x => view.from + (x - LEFT) / (canvas.clientWidth - LEFT) * (view.to - view.from);
    canvas.onpointerdown = event => { this.drag = [event.offsetX, event.offsetX]; canvas.setPointerCapture(event.pointerId); };
    canvas.onpointermove = event => { if (this.drag) { this.drag[1] = event.offsetX; this.draw(); } };
    canvas.onpointerup = () => {
      const [from, to] = (this.drag || [0, 0]).sort((a, b) => a - b);
      this.drag = null;
      if (to - from > 4) show(time(from), time(to)); else this.draw();
    };
    canvas.ondblclick = () => show(...view.whole);
  }

  // Each line's least and most in every column of pixels, so that no peak is lost.
  columns(width) {
    return this.lines.map(({t, low, high = low}) => {
      const points = [], end = Math.min(firstAfter(t, view.to) + 1, t.length);
      for (let i = Math.max(firstAfter(t, view.from) - 1, 0); i < end; i++) {
        const x = LEFT + (t[i] - view.from) / (view.to - view.from) * (width - LEFT), last = points.at(-1);
        if (!Number.isFinite(low[i])) points.push(null);
        else if (last && x - last[0] < 1) [last[1], last[2]] = [Math.min(last[1], low[i]), Math.max(last[2], high[i])];
        else points.push([x, low[i], high[i]]);
      }
      return points;
    });
  }

  draw() {
    const canvas = this.canvas, width = canvas.clientWidth, height = canvas.clientHeight;
    [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
    const pen = canvas.getContext("2d"), columns = this.columns(width);
    pen.scale(devicePixelRatio, devicePixelRatio);
    let least = Math.min(0, ...this.limits), most = Math.max(0, ...this.limits);
    for (const point of columns.flat()) if (point) [least, most] = [Math.min(least, point[1]), Math.max(most, point[2])];
    this.extent = [least, most];
    const pad = (most - least) * 0.06 || 1;
    const y = value => (most + pad - value) / (most - least + 2 * pad) * (height - BOTTOM);
    const x = time => LEFT + (time - view.from) / (view.to - view.from) * (width - LEFT);
    const rule = (x0, y0, x1, y1) => { pen.beginPath(); pen.moveTo(x0, y0); pen.lineTo(x1, y1); pen.stroke(); };

    view.states.forEach(([time, state], i) => {
      const from = Math.max(x(time), LEFT), to = x(view.states[i + 1]?.[0] ?? view.whole[1]);
      pen.fillStyle = SHADES[state] || "#fff";
      if (to > from) pen.fillRect(from, 0, to - from, height - BOTTOM);
    });
    Object.assign(pen, {font: "11px system-ui", fillStyle: "#566170", strokeStyle: "#e3e6eb", textAlign: "right"});
    for (const value of ticks(least - pad, most + pad, 5)) {
      rule(LEFT, y(value), width, y(value));
      pen.fillText(this.unit ? quantity(value, this.unit) : value, LEFT - 4, Math.max(y(value) + 4, 9));
    }
    for (const time of ticks(view.from, view.to, width / 110)) {
      rule(x(time), 0, x(time), height - BOTTOM);
      pen.fillText(`${time} s`, Math.min(x(time) + 12, width), height - 6);
    }
    pen.beginPath(); pen.rect(LEFT, 0, width, height - BOTTOM); pen.clip();
    columns.forEach((points, i) => {
      pen.beginPath();
      points.forEach((point, k) => {
        if (!point) return;
        pen[points[k - 1] ? "lineTo" : "moveTo"](point[0], y(point[1]));
        pen.lineTo(point[0], y(point[2]));
      });
      Object.assign(pen, {strokeStyle: COLOURS[i], lineWidth: i ? 1 : 2, lineJoin: "round"});
      pen.stroke();
    });
    Object.assign(pen, {strokeStyle: "#1c2430", lineWidth: 1, fillStyle: "#1f66b330"});
    pen.setLineDash([5, 4]);
    for (const limit of this.limits) rule(LEFT, y(limit), width, y(limit));
    if (this.drag) pen.fillRect(this.drag[0], 0, this.drag[1] - this.drag[0], height);
  }
}

addEventListener("resize", () => show(view.from, view.to));
