"use strict";
// Time charts that share one time axis, and the few helpers that both pages use.
// A line is {name, t, low, high}. A thinned one has each bin's least and most; others lack high.

const COLOURS = ["#1f66b3", "#d9480f", "#2b8a3e", "#7048e8"];  // of a chart's lines, in order
// Behind the lines, by the daemon's state
const SHADES = {damping: "#fff3d6", fault: "#fbdedc", "no samples": "#dfe3e8"};
const PREFIXES = new Map([[-2, "µ"], [-1, "m"], [0, ""], [1, "k"], [2, "M"], [3, "G"]]);
// In pixels.
const LEFT = 62;  // the margin for the values' labels
const BOTTOM = 20;  // and for the times'
const TIME_LABEL_SPACING = 110;
const SHORTEST_DRAG = 4;  // anything less is a click
const SHORTEST_VIEW = 1e-3;  // s

/** What some charts all show: from and to, out of the whole; and [time, state] pairs. */
class View {
  constructor(unit) {
    this.unit = unit;
    this.from = 0;
    this.to = 1;
    this.whole = [0, 1];
    this.states = [];
    this.charts = [];
    addEventListener("resize", () => this.show(this.from, this.to));
  }

  /** Draw every chart over this stretch. */
  show(from, to) {
    if (to - from < SHORTEST_VIEW) return;
    this.from = from;
    this.to = to;
    this.charts.filter(chart => chart.canvas.isConnected).forEach(chart => chart.draw());
  }

  showWhole() {
    this.show(...this.whole);
  }

  xOfTime(time, width) {
    return LEFT + (time - this.from) / (this.to - this.from) * (width - LEFT);
  }

  timeOfX(x, width) {
    return this.from + (x - LEFT) / (width - LEFT) * (this.to - this.from);
  }
}

const view = new View("s");  // the page's main one

/** Append a new element. Its text is never read as HTML, since names are the user's. */
function element(parent, tag, text, className) {
  const made = parent.appendChild(document.createElement(tag));
  if (text !== undefined) made.textContent = text;
  if (className) made.className = className;
  return made;
}

/** Append a box with one labelled figure. */
function tile(parent, label, value, className = "") {
  const box = element(parent, "div", undefined, `tile ${className}`);
  element(box, "span", label);
  element(box, "b", value);
}

/** Four digits and a prefixed unit, such as "12.35 kW". */
function quantity(value, unit) {
  if (!Number.isFinite(value)) return "none";
  const thousands = value ? Math.floor(Math.log10(Math.abs(value)) / 3) : 0;
  const power = Math.min(Math.max(thousands, -2), 3);
  const digits = Number((value / 1000 ** power).toPrecision(4));
  return `${digits} ${PREFIXES.get(power)}${unit}`;
}

/** At most about `count` round values, in steps of 1, 2 or 5 times a power of ten. */
function ticks(from, to, count) {
  const roughStep = (to - from) / count;
  const decade = 10 ** Math.floor(Math.log10(roughStep));
  const step = decade * [1, 2, 5, 10].find(size => size * decade >= roughStep);
  const found = [];
  for (let i = Math.ceil(from / step); i * step <= to; i++) {
    found.push(Number((i * step).toPrecision(12)));  // 0.3, not 0.30000000000000004
  }
  return found;
}

/** The index of the first of these rising times that is not before `time`. */
function firstAfter(times, time) {
  let low = 0;
  let high = times.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (times[middle] < time) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** A line's {x, low, high} in each column of pixels, so that no peak is lost. A gap is null. */
function pixelColumns({t, low, high = low}, width, view) {
  // One point beyond each edge, so that the line runs off the chart.
  const first = Math.max(firstAfter(t, view.from) - 1, 0);
  const end = Math.min(firstAfter(t, view.to) + 1, t.length);
  const columns = [];
  for (let i = first; i < end; i++) {
    const x = view.xOfTime(t[i], width);
    const last = columns.at(-1);
    if (!Number.isFinite(low[i])) {
      columns.push(null);
    } else if (last && x - last.x < 1) {
      last.low = Math.min(last.low, low[i]);
      last.high = Math.max(last.high, high[i]);
    } else {
      columns.push({x, low: low[i], high: high[i]});
    }
  }
  return columns;
}

/** The [least, most] of the lines' columns, the limits and zero. */
function extentOf(traces, limits) {
  let least = Math.min(0, ...limits);
  let most = Math.max(0, ...limits);
  for (const column of traces.flat()) {
    if (!column) continue;
    least = Math.min(least, column.low);
    most = Math.max(most, column.high);
  }
  return [least, most];
}

/** One drawing of a canvas, which it clears, over the view's times and an extent of values. */
class Drawing {
  constructor(canvas, [least, most], view) {
    this.view = view;
    this.width = canvas.clientWidth;
    this.height = canvas.clientHeight;
    this.plotHeight = this.height - BOTTOM;
    const margin = (most - least) * 0.06 || 1;
    this.lowest = least - margin;
    this.highest = most + margin;
    canvas.width = this.width * devicePixelRatio;
    canvas.height = this.height * devicePixelRatio;
    this.pen = canvas.getContext("2d");
    this.pen.scale(devicePixelRatio, devicePixelRatio);
  }

  x(time) {
    return this.view.xOfTime(time, this.width);
  }

  y(value) {
    return (this.highest - value) / (this.highest - this.lowest) * this.plotHeight;
  }

  rule(fromX, fromY, toX, toY) {
    this.pen.beginPath();
    this.pen.moveTo(fromX, fromY);
    this.pen.lineTo(toX, toY);
    this.pen.stroke();
  }

  shadeStates() {
    const view = this.view;
    view.states.forEach(([start, state], i) => {
      const end = view.states[i + 1]?.[0] ?? view.whole[1];
      const left = Math.max(this.x(start), LEFT);
      const right = this.x(end);
      this.pen.fillStyle = SHADES[state] || "#fff";
      if (right > left) this.pen.fillRect(left, 0, right - left, this.plotHeight);
    });
  }

  grid(unit) {
    const {pen, view} = this;
    pen.font = "11px system-ui";
    pen.fillStyle = "#566170";
    pen.strokeStyle = "#e3e6eb";
    pen.textAlign = "right";
    for (const value of ticks(this.lowest, this.highest, 5)) {
      const y = this.y(value);
      const label = unit ? quantity(value, unit) : value;
      this.rule(LEFT, y, this.width, y);
      pen.fillText(label, LEFT - 4, Math.max(y + 4, 9));
    }
    for (const time of ticks(view.from, view.to, this.width / TIME_LABEL_SPACING)) {
      const x = this.x(time);
      this.rule(x, 0, x, this.plotHeight);
      pen.fillText(`${time} ${view.unit}`, Math.min(x + 12, this.width), this.height - 6);
    }
  }

  keepOffMargins() {
    this.pen.beginPath();
    this.pen.rect(LEFT, 0, this.width, this.plotHeight);
    this.pen.clip();
  }

  trace(columns, colour, lineWidth) {
    const pen = this.pen;
    pen.beginPath();
    let previous = null;
    for (const column of columns) {
      if (column) {
        if (previous) pen.lineTo(column.x, this.y(column.low));
        else pen.moveTo(column.x, this.y(column.low));
        pen.lineTo(column.x, this.y(column.high));
      }
      previous = column;
    }
    pen.strokeStyle = colour;
    pen.lineWidth = lineWidth;
    pen.lineJoin = "round";
    pen.stroke();
  }

  limit(value) {
    this.pen.strokeStyle = "#1c2430";
    this.pen.lineWidth = 1;
    this.pen.setLineDash([5, 4]);
    this.rule(LEFT, this.y(value), this.width, this.y(value));
  }

  selection({start, end}) {
    this.pen.fillStyle = "#1f66b330";
    this.pen.fillRect(start, 0, end - start, this.height);
  }
}

/** A titled chart on the page, which joins a view. A drag across it zooms all that view's. */
class Chart {
  constructor(parent, title, unit, lines, limits = [], shared = view, zoomable = true) {
    this.view = shared;
    this.unit = unit;
    this.lines = lines;
    this.limits = limits;
    this.drag = null;  // {start, end} in pixels, while the pointer is down
    const figure = element(parent, "figure");
    const caption = element(figure, "figcaption");
    element(caption, "b", title);
    lines.forEach((line, i) => {
      element(caption, "span", `— ${line.name}`).style.color = COLOURS[i];
    });
    if (limits.length) element(caption, "span", "- - limit");
    this.canvas = element(figure, "canvas");
    this.canvas.setAttribute("aria-label", title);
    shared.charts.push(this);
    if (zoomable) this.listen();
  }

  listen() {
    const canvas = this.canvas;
    canvas.onpointerdown = event => {
      this.drag = {start: event.offsetX, end: event.offsetX};
      canvas.setPointerCapture(event.pointerId);
    };
    canvas.onpointermove = event => {
      if (!this.drag) return;
      this.drag.end = event.offsetX;
      this.draw();
    };
    canvas.onpointerup = () => this.endDrag();
    canvas.onpointercancel = () => {  // a finger's drag has become a scroll
      this.drag = null;
      this.draw();
    };
    canvas.ondblclick = () => this.view.showWhole();
  }

  endDrag() {
    if (!this.drag) return;
    const left = Math.min(this.drag.start, this.drag.end);
    const right = Math.max(this.drag.start, this.drag.end);
    const width = this.canvas.clientWidth;
    this.drag = null;
    this.draw();
    if (right - left <= SHORTEST_DRAG) return;
    this.view.show(this.view.timeOfX(left, width), this.view.timeOfX(right, width));
  }

  draw() {
    const traces = this.lines.map(line => pixelColumns(line, this.canvas.clientWidth, this.view));
    this.extent = extentOf(traces, this.limits);
    const drawing = new Drawing(this.canvas, this.extent, this.view);
    drawing.shadeStates();
    drawing.grid(this.unit);
    drawing.keepOffMargins();
    traces.forEach((columns, i) => drawing.trace(columns, COLOURS[i], i === 0 ? 2 : 1));
    this.limits.forEach(limit => drawing.limit(limit));
    if (this.drag) drawing.selection(this.drag);
  }
}
