// Axes, and the charts of a federation's history.

import { html, key, svg } from "./dom.js";
import { count, timeUnit } from "./format.js";

// ticks returns round values from at or below low to at or above high.
function ticks(low, high, wanted, least = 0) {
  const rough = Math.max((high - low) / wanted, least) || 1 / wanted;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((m) => m * power >= rough * 0.999);
  const first = Math.floor(low / step);
  const last = Math.max(Math.ceil(high / step - 1e-9), first + 1);
  return Array.from({ length: last - first + 1 }, (_, i) => (first + i) * step);
}

export const rising = (high, label, format = count) => ({ ticks: ticks(0, high, 4), label, format });

// frame draws two axes, each with ticks, a label and a format, and returns the scales onto them.
export function frame(width, height, across, up) {
  const [left, right, top, bottom] = [62, width - 22, 8, height - 34];
  const scale = (axis, from, to) => {
    const [low, high] = axis.range ?? [axis.ticks[0], axis.ticks.at(-1)];
    return (value) => from + ((to - from) * (value - low)) / (high - low);
  };
  const [x, y] = [scale(across, left, right), scale(up, bottom, top)];
  const centred = { "text-anchor": "middle" };
  const picture = svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": `${up.label}, by ${across.label}` },
    up.ticks.map((value) => [
      svg("line", { class: "grid", x1: left, x2: right, y1: y(value), y2: y(value) }),
      svg("text", { x: left - 5, y: y(value) + 4, "text-anchor": "end" }, up.format(value)),
    ]),
    across.ticks.map((value) => svg("text", { x: x(value), y: bottom + 14, ...centred }, across.format(value))),
    svg("text", { class: "axis", x: (left + right) / 2, y: height - 4, ...centred }, across.label),
    svg("text", { class: "axis", transform: `translate(11 ${(top + bottom) / 2}) rotate(-90)`, ...centred }, up.label));
  return { picture, x, y };
}

function wallTimeOf(history) {
  const first = history[0]?.age ?? 0;
  return { field: "age", axis: { ticks: ticks(first < 5 ? 0 : first, history.at(-1)?.age ?? 0, 4, 1), label: "wall time (s)", format: String }, width: 262 };
}

// chart draws some fields of the history over another. Each line is a field, a colour and a name.
export function chart(title, history, lines, axis, over = wallTimeOf(history)) {
  const high = Math.max(0, ...lines.flatMap(([field]) => history.map((p) => p[field])));
  const { picture, x, y } = frame(over.width, 160, over.axis, axis(high));
  for (const [field, colour] of history.length > 0 ? lines : []) {
    const points = history.map((p) => [x(p[over.field]).toFixed(1), y(p[field]).toFixed(1)]);
    picture.append(
      svg("polyline", { class: `line ${colour}`, points: points.join(" ") }),
      svg("circle", { class: `solid ${colour}`, cx: points.at(-1)[0], cy: points.at(-1)[1], r: 2.5 }));
  }
  return html("section", {}, html("h2", {}, title), picture, lines.length > 1 && key(lines.map(([, colour, name]) => [`stroke ${colour}`, name])));
}

// timeAxis goes from 0 to some seconds, in the unit that suits them.
export function timeAxis(high, what) {
  const [size, unit] = timeUnit(high);
  return rising(high || 1, `${what} (${unit})`, (value) => count(value / size));
}

export function charts({ history, unit }) {
  const rate = (what) => (high) => rising(high || 1, `${what} / s`);
  return [
    chart("Slowest clock", history, [["clock", "busy"]], (high) => timeAxis(high, "simulated time")),
    chart("Work done", history, [["work", "busy"]], rate(unit || "reported work")),
    chart("Events between federates", history, [["events", "busy"]], rate("events")),
    chart("Synchronization", history, [["rounds", "disk", "rounds and asks"], ["nulls", "good", "nulls"]], rate("messages")),
  ];
}
