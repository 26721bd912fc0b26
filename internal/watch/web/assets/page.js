// Asks the daemon for its state once a second, and shows it.

import { byId, html, put } from "./dom.js";
import { showFederates } from "./federates.js";
import { count, time, wallTime } from "./format.js";
import { graph } from "./graph.js";
import { showNetwork } from "./network.js";
import { charts } from "./plot.js";

const pollEvery = 1000; // ms
const patience = 10000;

const state = (name) => html("span", { class: `state ${name}` }, name);
const hasEnded = (shown) => ["finished", "failed", "stopped"].includes(shown.state);

// pace says how far the run is, how fast it goes and, going by the last half minute, how long it has left.
function pace(shown) {
  const now = shown.history.at(-1);
  if (!now || shown.state === "joining") return [];
  const parts = [`${time(now.clock)}${shown.end > 0 ? ` of ${time(shown.end)}` : ""} simulated in ${wallTime(shown.age)}`];
  if (shown.state !== "running") return parts;
  if (now.work > 0) parts.push(`${count(now.work)} ${shown.unit || "units of work"} a second`);
  const before = shown.history.slice(-30).find((p) => p.clock > 0);
  if (before && now.clock > before.clock && shown.end > now.clock) {
    parts.push(`about ${wallTime(((shown.end - now.clock) * (now.age - before.age)) / (now.clock - before.clock))} left`);
  }
  return parts;
}

function showFederation(shown) {
  byId("empty").hidden = shown !== null;
  byId("shown").hidden = shown === null;
  document.title = shown ? `${shown.name}: ${shown.state} · fedsim` : "fedsim";
  if (!shown) return;
  put("summary",
    html("div", { class: "title" }, html("h1", {}, shown.name), state(shown.state), html("span", {}, [shown.headline, ...pace(shown)].join(" · "))),
    shown.end > 0 && html("progress", { max: shown.end, value: shown.history.at(-1)?.clock ?? 0, "aria-label": "Simulated time" }));
  Object.assign(byId("trouble"), { hidden: !shown.heading, className: shown.state });
  put("trouble", html("h2", {}, shown.heading), html("ul", {}, shown.lines.map((line) => html("li", {}, line))));
  showNetwork(shown);
  put("graph", graph(shown, hasEnded(shown)));
  showFederates(shown, hasEnded(shown));
  put("charts", charts(shown));
}

function showList({ federations, key }) {
  put("federations", federations.map((f) =>
    html("a", { href: `#${encodeURIComponent(f.key)}`, "aria-current": f.key === key ? "page" : undefined, title: f.name },
      html("span", { class: "name" }, f.name), state(f.state))));
}

// What has not changed is left alone, so that it keeps the focus and the selection.
const drawn = new Map();
function draw(show, data) {
  const text = JSON.stringify(data);
  if (drawn.get(show) !== text) show(data);
  drawn.set(show, text);
}

let exited = false;
function showConnection(words, lost) {
  Object.assign(byId("connection"), { textContent: words, className: lost ? "lost" : "" });
}

async function refresh() {
  const wanted = location.hash.slice(1);
  let view;
  try {
    const address = new URL(`state?show=${wanted}`, location.origin + location.pathname); // fetch refuses one with a password in it
    const response = await fetch(address, { signal: AbortSignal.timeout(patience) });
    view = await response.json();
  } catch {
    if (!exited) showConnection("No answer from fedsim. This is the last state seen.", true);
    return;
  }
  if (wanted !== location.hash.slice(1)) return;
  exited = view.last;
  showConnection(exited ? "fedsim has exited. This is its last state." : "live", false);
  draw(showList, { federations: view.federations, key: view.shown?.key });
  draw(showFederation, view.shown);
}

async function poll() {
  const next = Date.now() + pollEvery;
  try {
    await refresh();
  } finally {
    setTimeout(poll, next - Date.now());
  }
}

addEventListener("hashchange", refresh);
poll();
