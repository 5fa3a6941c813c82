// Asking for routes, and showing them as lines on the map and as cards.

import { coalesced, network, onEdit, post } from "./api.js";
import { byId, element, emptyState, fill } from "./dom.js";
import { raiseEdits } from "./edits.js";
import { cost, length, percent, sentence, tagName } from "./format.js";
import { drawable, frame, inView, map, mark, nameOf, positionOf, stroke, toLatLng } from "./map.js";
import { query, watch } from "./query.js";

// From Okabe and Ito's palette for colour-blind readers. Each route also carries its number.
const COLOURS = [
  ["#0072b2", "#fff"],
  ["#d55e00", "#fff"],
  ["#009e73", "#fff"],
  ["#cc79a7", "#000"],
  ["#e69f00", "#000"],
  ["#56b4e9", "#000"],
];

const colour = (index) => COLOURS[index % COLOURS.length][0];
const colours = (index) => ({ "--colour": colour(index), "--on-colour": COLOURS[index % COLOURS.length][1] });
const badge = (index) => element("span.number", colours(index), String(index + 1));

const layer = L.layerGroup();

let routes = [];
let chosen = 0;
let framedTrip = "";

/** A layout's positions are the page's own, so its routes come without geometry. */
const lineOf = (route) => (route.geometry?.coordinates ?? route.nodes.map(positionOf)).filter(Boolean);

function halfway(line) {
  let travelled = 0;
  const step = ([x, y], index) => (travelled += index && Math.hypot(x - line[index - 1][0], y - line[index - 1][1]));
  const offMiddle = line.map(step).map((distance) => Math.abs(distance - travelled / 2));
  return line[offMiddle.reduce((best, off, index) => (off < offMiddle[best] ? index : best), 0)];
}

/** The middle of the longest stretch that a route shares with no other. */
function ownSpot(line, others, isFirst) {
  const taken = new Set(others.flat().map(String));
  let [best, run] = [[], []];
  for (const point of line) {
    if (taken.has(String(point))) run = [];
    else run.push(point);
    if (run.length > best.length) best = run;
  }
  // The others need their own stretches, so the first can take its middle if it has little else.
  if (isFirst && best.length < line.length / 4) best = line;
  return halfway(best);
}

function tagSpot(route, { edge, position }) {
  const step = route.edges.indexOf(edge);
  const [from, to] = route.nodes.slice(step, step + 2).map(positionOf);
  return position ?? (from && to && [(from[0] + to[0]) / 2, (from[1] + to[1]) / 2]);
}

function draw() {
  layer.clearLayers();
  const lines = routes.map(lineOf);
  const order = [...routes.keys()].reverse().sort((one, other) => (one === chosen) - (other === chosen));
  for (const index of order) {
    const width = index === chosen ? 6 : 4;
    const latLngs = lines[index].map(toLatLng);
    stroke(latLngs, "#fff", width + 3).addTo(layer);
    stroke(latLngs, colour(index), width).addTo(layer);
    const spot = routes.length > 1 && ownSpot(lines[index], lines.filter((_, other) => other !== index), !index);
    if (spot) mark(toLatLng(spot), badge(index)).addTo(layer);
  }
  const spots = new Map(); // tags that are met at one spot share a label
  for (const met of routes[chosen]?.tags_met ?? []) {
    const spot = JSON.stringify(tagSpot(routes[chosen], met));
    if (spot) spots.set(spot, [...(spots.get(spot) ?? []), tagName(met.tag)]);
  }
  for (const [spot, tags] of spots) {
    const label = element("div.tag", colours(chosen), element("span.clipped", {}, tags.join(", ")));
    mark(toLatLng(JSON.parse(spot)), label, { zIndexOffset: 1100 }).addTo(layer);
  }
  raiseEdits();
}

function card(route, index) {
  const extra = route.cost - Math.min(...routes.map((other) => other.cost));
  const via = route.streets.length ? route.streets : route.nodes.slice(1, -1).slice(0, 12).map(nameOf);
  const facts = [`score ${route.score.toFixed(2)}`, index && `${percent(route.overlap)} overlap with 1`];
  const onclick = () => {
    chosen = index;
    show();
  };
  return element(
    "button.card",
    { ...colours(index), "aria-pressed": index === chosen, "data-key": index, onclick },
    badge(index),
    element(
      "span",
      {},
      element(
        "span.headline",
        {},
        element("strong", {}, cost(route.cost)),
        route.length !== null && element("span", {}, length(route.length)),
        element("small", {}, extra > 0 ? `+${cost(extra)}` : /seconds|minutes|hours/.test(network.unit) ? "fastest" : "shortest"),
      ),
      via.length && element("small.clipped", {}, `via ${via.join(", ")}`),
      element(
        "span.facts",
        {},
        facts.filter(Boolean).join(" · "),
        route.tags_met.map(({ tag }) => element("span.met", {}, `✓ ${tagName(tag)}`)),
      ),
    ),
  );
}

function show() {
  fill(byId("cards"), routes.map(card));
  if (drawable) draw();
}

function remarks({ reason, proven, unknown_tags: unknown }) {
  const remark = (text) => element("p.remark", {}, sentence(text));
  const hint = (near) => (near.length ? `; did you mean ${near.join(" or ")}?` : "");
  return [
    reason && remark(`only ${routes.length} of ${query.k} routes: ${reason}`),
    ...Object.entries(unknown ?? {}).map(([tag, near]) => remark(`no road has the tag “${tag}”${hint(near)}`)),
    query.exact && !proven && remark("the search reached its limit, so better routes may exist"),
    proven && element("p.quiet", {}, "Proven: no better routes keep to these options."),
    drawable && element("p.quiet", {}, "Tap any road to close it or slow it."),
  ];
}

const request = () => ({
  source: query.from,
  target: query.to,
  k: query.k,
  max_similarity: query.overlap,
  similarity: "min", // under which no card shows more overlap than the slider allows
  max_stretch: query.stretch,
  tags: query.tag,
  tag_weight: query.balance,
  method: query.exact ? "exact" : "fast",
});

function nothing(title, text) {
  routes = [];
  show();
  fill(byId("remarks"), emptyState(title, text));
}

const refresh = coalesced(async () => {
  const how = (end) => (drawable ? `Tap the map to set the ${end}, or type a place.` : `Type the ${end} node. This network has no coordinates to draw.`);
  if (!query.from) return nothing("Where from?", how("start"));
  if (!query.to) return nothing("Where to?", how("end"));
  const asked = JSON.stringify(request());
  byId("cards").setAttribute("aria-busy", true);
  const answer = await post("routes", request()).catch((error) => error);
  byId("cards").setAttribute("aria-busy", false);
  if (asked !== JSON.stringify(request())) return;
  if (answer instanceof Error) return nothing(answer.kind === "no_route" ? "No route" : "That did not work", sentence(answer.message));

  const trip = JSON.stringify([query.from, query.to]);
  routes = answer.routes;
  if (trip !== framedTrip || chosen >= routes.length) chosen = 0;
  show();
  fill(byId("remarks"), remarks(answer));
  map.invalidateSize({ pan: false }); // the cards may have made the sheet taller
  const extent = L.latLngBounds(routes.flatMap(lineOf).map(toLatLng));
  // A new trip moves the map only if it would be cut off or tiny. An edit never moves it.
  if (trip !== framedTrip && extent.isValid() && !(framedTrip && inView(extent))) frame(extent);
  framedTrip = trip;
});

export function startRoutes() {
  layer.addTo(map);
  watch(["from", "to", "k", "overlap", "stretch", "tag", "balance", "exact"], refresh);
  onEdit(refresh);
}
