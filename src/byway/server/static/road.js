// One road's panel: closing or slowing it, and how much its cost matters.

import { coalesced, get, onEdit, post } from "./api.js";
import { byId, element, fill, toast } from "./dom.js";
import { submit } from "./edits.js";
import { cost as anyCost, counted, number, roadName, sentence, tagName } from "./format.js";
import { boxAround, map, stroke, toLatLng } from "./map.js";
import { setEnd } from "./places.js";
import { query, watch } from "./query.js";
import { onPanel, showPanel } from "./sheet.js";

const FINGER = 22; // pixels
const ROWS = 6;

const cost = (value) => anyCost(value, true); // one road's limits lie close together

const panel = byId("road");
const highlight = L.layerGroup();
let tapped = null; // { latLng, bbox } while the panel is open

function close() {
  const hadFocus = panel.contains(document.activeElement);
  showPanel("routes");
  if (hadFocus) byId("map").focus();
}

function actions(edges) {
  const button = (label, edits, kind = "button") =>
    element(kind, { "data-key": kind + (kind === "button" ? label : ""), onclick: () => submit(edits) }, label);
  const open = edges.filter(({ closed }) => !closed);
  const shut = edges.filter(({ closed }) => closed);
  const altered = open.filter(({ weight, original }) => original !== null && weight !== original);
  const each = (chosen, op, weigh) => chosen.map((one) => ({ op, edge: one.edge, weight: weigh?.(one) }));
  // A road of no cost has nothing to multiply.
  const slow = (factor) => button(`Slow ×${factor}`, each(open, "set_weight", ({ weight }) => weight * factor || factor));
  return element(
    "div.buttons",
    {},
    open.length && button("Close road", each(open, "close"), "button.primary"),
    shut.length && button("Reopen", each(shut, "reopen"), open.length ? "button" : "button.primary"),
    open.length && slow(2),
    altered.length ? button("Reset", each(altered, "set_weight", ({ original }) => original)) : open.length && slow(5),
  );
}

function describe(edges) {
  const { weight, original, tags } = edges.find(({ closed }) => !closed) ?? edges[0];
  const closed = edges.filter((edge) => edge.closed).length;
  return [
    closed && (closed === edges.length ? "Closed" : "Partly closed"),
    closed < edges.length && cost(weight) + (original !== null && weight !== original ? `, normally ${cost(original)}` : ""),
    tags.map(tagName).join(", "),
  ]
    .filter(Boolean)
    .join(" · ");
}

function tolerance({ lower, upper, weight }) {
  const stays = "No route from the start changes";
  let text = `${stays} while it costs between ${cost(lower)} and ${cost(upper)}.`;
  if (upper === null) text = lower === 0 ? `${stays}, whatever it costs.` : `${stays} unless it costs less than ${cost(lower)}.`;
  else if (lower === 0) text = `${stays} unless it costs more than ${cost(upper)}.`;
  if (lower === null) return [element("p", {}, `${stays} while it is closed.`)];
  const end = 1.3 * Math.max(upper ?? 0, weight ?? 0, lower) || 1;
  const at = (value) => `${(100 * Math.max(value ?? end, 0)) / end}%`;
  const gauge = { "--from": at(lower), "--to": at(upper), "--at": at(weight), "aria-hidden": true };
  return [element("p", {}, text), element("div.gauge", gauge, element("span"), element("i"))];
}

/** Many ranges are joined into a few rows, parted where the most nodes switch. */
function rangeTable({ ranges, weight }) {
  const drop = (index) => ranges[index - 1].users - ranges[index].users;
  const cuts = [...ranges.keys()].slice(1).sort((one, other) => drop(other) - drop(one));
  const starts = [0, ...cuts.slice(0, ROWS - 1).sort((one, other) => one - other)];
  const rows = starts.map((start, row) => {
    const [first, last] = [ranges[start], ranges[(starts[row + 1] ?? ranges.length) - 1]];
    const current = (weight ?? Infinity) >= first.low && (last.high === null || (weight ?? Infinity) < last.high);
    const span = last.high === null ? `${cost(first.low)} or more` : `${cost(first.low)} to ${cost(last.high)}`;
    const users = first === last ? counted(first.users, "node") : `${number(last.users)} to ${counted(first.users, "node")}`;
    const cells = [span + (current ? " (now)" : ""), users].map((text) => element("td", {}, text));
    return element("tr", { "aria-current": current || null }, cells);
  });
  const heads = ["If it costs", "It is on the way to"].map((text) => element("th", {}, text));
  return element("table", {}, element("tr", {}, heads), rows);
}

/** Of a street's two directions, the one that routes from the start use, or would use first. */
async function analysis(edges) {
  const source = query.from;
  if (!source) return [element("p.quiet", {}, "Set a start to see how much this road matters.")];
  const { tolerances } = await post("tolerances", { source, edges: edges.map(({ edge }) => edge) });
  const chosen = tolerances.sort((one, other) => other.in_tree - one.in_tree || other.lower - one.lower)[0];
  const study = await post("what-if", { source, edge: chosen.edge, limit: 10000, nodes: 0 });
  return [element("h3", {}, "Tolerance"), ...tolerance(chosen), element("h3", {}, "What if"), rangeTable(study)];
}

const details = element("div");

function render(features) {
  const edges = features.map(({ properties }) => properties);
  const line = features[0].geometry.coordinates.map(toLatLng);
  highlight.clearLayers();
  for (const [colour, width] of [["#17232e", 20], ["#fff", 15]]) highlight.addLayer(stroke(line, colour, width, { pane: "chosen" }));
  const use = (end, label) => {
    const onclick = () => {
      setEnd(end, tapped.latLng);
      close();
    };
    return element("button.plain", { "data-key": end, onclick }, label);
  };
  const title = element("div", {}, element("h2.clipped", {}, roadName(edges[0])), element("small.clipped", {}, describe(edges)));
  fill(
    panel,
    element("div.row", {}, title, element("button.plain", { "data-key": "done", onclick: close }, "Done")),
    actions(edges),
    details,
    element("div.buttons", {}, use("from", "Start here"), use("to", "End here")),
  );
}

const refresh = coalesced(async () => {
  const asked = tapped;
  if (!asked) return;
  try {
    const { features } = await get("road", { bbox: asked.bbox });
    if (asked !== tapped) return;
    if (!features.length) return close();
    if (JSON.stringify(features) !== asked.shown) render(features);
    asked.shown = JSON.stringify(features);
    const parts = await analysis(features.map(({ properties }) => properties));
    if (asked === tapped) fill(details, parts);
  } catch (error) {
    fill(details, element("p.quiet", {}, sentence(error.message)));
  }
}, 300);

export async function openRoad(latLng) {
  const bbox = boxAround(latLng, FINGER);
  const found = await get("road", { bbox }).catch((error) => toast(sentence(error.message)));
  if (!found?.features.length) return tapped && close();
  tapped = { latLng, bbox, shown: JSON.stringify(found.features) };
  fill(details);
  render(found.features);
  showPanel("road");
  panel.scrollTop = 0;
  panel.focus();
  refresh();
}

export function startRoad() {
  highlight.addTo(map);
  onPanel((name) => {
    if (name === "road") return;
    tapped = null;
    highlight.clearLayers();
  });
  panel.addEventListener("keydown", ({ key }) => key === "Escape" && close());
  watch(["from"], refresh);
  onEdit(refresh);
}
