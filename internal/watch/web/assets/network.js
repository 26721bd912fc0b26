// The simulated network: its map, its busiest links and its flows.

import { byId, html, key, put, svg } from "./dom.js";
import { count, share, time, whole } from "./format.js";
import { chart, rising, timeAxis } from "./plot.js";

const bands = ["idle", "under 10%", "10 to 50%", "50 to 90%", "over 90%"]; // of utilization

function picture({ width, height, points, lines, down }) {
  const xy = (i) => points[i].circle.slice(0, 2);
  const thickness = Math.min(Math.max(14 / Math.sqrt(lines.reduce((n, some) => n + (some?.length ?? 0), 1)), 0.5), 2);
  const cross = ([a, b]) => `M${xy(a).map((at, i) => 0.6 * at + 0.4 * xy(b)[i])}m-6 -6l12 12m0 -12l-12 12`;
  const labelled = points.filter((p) => p.label);
  const drawing = svg("svg", { class: "map", viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": "The network and its load" },
    lines.map((some, band) => some && svg("path", {
      class: `load load${band}`, "stroke-width": thickness * (1 + band / 2.5), d: some.map(([a, b]) => `M${xy(a)}L${xy(b)}`).join(""),
    })),
    labelled.map((p) => p.leader?.length === 2 && svg("path", { class: "leader", d: `M${p.circle.slice(0, 2)}L${p.leader}` })),
    points.map(({ name, nodes, band, circle: [cx, cy, r] }) =>
      svg("circle", { class: `solid load${band}`, cx, cy, r: 0.85 * r }, svg("title", {}, nodes > 1 ? `${name} and ${whole(nodes - 1)} more` : name))),
    down?.map((ends) => svg("path", { class: "down", d: cross(ends) })),
    labelled.map(({ label, at: [x, y, textLength] }) => svg("text", { class: "label", x, y, textLength, lengthAdjust: "spacingAndGlyphs" }, label)));
  drawing.style.maxWidth = `${1.2 * width}px`;
  return [drawing, html("p", { class: "note" },
    "A line has the colour of its busier direction, and a point that of its busiest link.",
    points.some((p) => p.nodes > 1) && " Where a point is several nodes, a line is all their links, and shows the busiest.",
    down && " A cross marks a link that is down.")];
}

function bar(part, colour) {
  const filled = html("span", { class: colour });
  filled.style.width = `${100 * Math.min(part, 1)}%`;
  return html("div", { class: "shares" }, filled);
}

const number = (words) => html("td", { class: "number" }, words);

const table = (id, headings, rows) => html("table", { id },
  html("thead", {}, html("tr", {}, headings.map((words, i) => html("th", { class: i > 1 ? "number" : undefined }, words)))),
  html("tbody", {}, rows.map((cells) => html("tr", {}, cells))));

function loads({ directions, busiest }) {
  const all = directions.reduce((sum, n) => sum + n);
  if (all === 0) return [];
  return [
    table("directions", ["Utilization", "", "Link directions"], directions.map((n, band) =>
      [html("td", {}, key([[`load${band}`, bands[band]]])), html("td", {}, bar(n / all, `load${band}`)), number(whole(n))])),
    busiest.length > 0 && table("busiest", ["Busiest", "", "Sending", "Drops"], busiest.map((l) =>
      [html("td", {}, l.name), html("td", {}, bar(l.utilization, `load${l.band}`)), number(share(l.utilization)), number(whole(l.drops))])),
  ];
}

// Only rank 0 knows how many flows there are, and it may not have reported yet.
function totals({ completed, flows, dropped, delivered }) {
  const planned = flows > 0 && completed <= flows;
  return [
    html("p", {}, html("strong", {}, whole(completed), planned && ` of ${whole(flows)}`), " flows completed"),
    planned && html("progress", { max: flows, value: completed, "aria-label": "Flows completed" }),
    html("p", {}, html("strong", {}, count(delivered), delivered < 1000 && " ", "bit/s"), " of payload delivered"),
    html("p", {}, html("strong", {}, whole(dropped)), " packets dropped so far"),
  ];
}

export function showNetwork({ network, history: all }) {
  byId("network").hidden = byId("network-charts").hidden = !network;
  if (!network) return;
  byId("load-heading").textContent = network.until > 0 ? `Load from ${time(network.from)} to ${time(network.until)} of simulated time` : "Load";
  put("map",
    network.map ? picture(network.map) : html("p", { class: "note" }, network.unseen > 0 ? "There is no map." : "The map is being laid out."),
    network.unseen > 0 && html("p", { class: "note" }, "A rank that pages to disk does not show its links."));
  put("flows", totals(network), loads(network));
  const history = all.filter((p) => p.surveyed > 0);
  const simulated = { field: "surveyed", axis: timeAxis(network.surveyed, "simulated time"), width: 360 };
  const counted = (label) => (high) => rising(Math.max(high, 4), label);
  put("network-charts",
    chart("Flows completed", history, [["completed", "good"]], counted("flows"), simulated),
    chart("Payload delivered", history, [["delivered", "busy"]], counted("bit/s"), simulated),
    chart("Packets dropped", history, [["dropped", "bad"]], counted("packets so far"), simulated));
}
