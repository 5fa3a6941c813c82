// The routes as lines on the map, with the ghost of the route that edits took away.

import { signed } from "./closures.js";
import { element } from "./dom.js";
import { cost, tagName } from "./format.js";
import { extentOf, frame, inView, map, mark, pins, pixelsFrom, positionOf, stroke, tiny, toLatLng } from "./map.js";
import { choose, chosenRoute, lineOf, onBusy, onTrip, sameWay, trip } from "./trip.js";

// From Okabe and Ito's palette for colour-blind readers. Each route also carries its number.
const COLOURS = [
  ["#0072b2", "#fff"],
  ["#009e73", "#fff"],
  ["#cc79a7", "#000"],
  ["#e69f00", "#000"],
  ["#56b4e9", "#000"],
  ["#d55e00", "#fff"],
];
const [NEAR, ROOM] = [14, 60]; // pixels

const colour = (index) => COLOURS[index % COLOURS.length][0];
export const colours = (index) => ({ "--colour": colour(index), "--on-colour": COLOURS[index % COLOURS.length][1] });
export const badge = (index) => element("span.number", colours(index), String(index + 1));

const layer = L.layerGroup();
let ghostLabel = null;

/** The ghost has no line of its own if it only got slower. */
export const ghost = () => (trip.usual && !trip.routes.some((route) => sameWay(route, trip.usual)) ? trip.usual : null);

function along(line, share) {
  let travelled = 0;
  const step = ([x, y], index) => (travelled += index && Math.hypot(x - line[index - 1][0], y - line[index - 1][1]));
  const off = line.map(step).map((distance) => Math.abs(distance - travelled * share));
  return line[off.reduce((best, gap, index) => (gap < off[best] ? index : best), 0)];
}

/** The longest stretch that a line shares with no other. */
function ownStretch(line, others) {
  const taken = new Set(others.flat().map(String));
  let [best, run] = [[], []];
  for (const point of line) {
    if (taken.has(String(point))) run = [];
    else run.push(point);
    if (run.length > best.length) best = run;
  }
  return best.length > 2 ? best : line;
}

function tagSpot(route, { edge, position }) {
  const step = route.edges.indexOf(edge);
  const [from, to] = route.nodes.slice(step, step + 2).map(positionOf);
  return position ?? (from && to && [(from[0] + to[0]) / 2, (from[1] + to[1]) / 2]);
}

/** A place that a route passes, by its name if it has one. */
export const passed = ({ tag, place }) => place ?? tagName(tag);

function drawPassed(route) {
  const spots = new Map(); // tags that are met at one spot share a label
  for (const met of route?.tags_met ?? []) {
    const spot = JSON.stringify(tagSpot(route, met));
    if (spot) spots.set(spot, [...(spots.get(spot) ?? []), passed(met)]);
  }
  for (const [spot, names] of spots) {
    const label = element("div.tag", colours(trip.chosen), element("span.clipped", {}, names.join(", ")));
    mark(toLatLng(JSON.parse(spot)), label, { zIndexOffset: 1100 }).addTo(layer);
  }
}

function draw() {
  layer.clearLayers();
  ghostLabel = null;
  const { routes, chosen } = trip;
  const lines = routes.map(lineOf);
  const order = [...routes.keys()].reverse().sort((one, other) => (one === chosen) - (other === chosen));
  for (const index of order) {
    const [line, width] = [lines[index], index === chosen ? 6 : 4];
    stroke([line], "#fff", width + 3).addTo(layer);
    stroke([line], colour(index), width, { className: index === chosen ? "route chosen" : "route" }).addTo(layer);
    const spot =
      routes.length > 1 &&
      along(
        ownStretch(
          line,
          lines.filter((other) => other !== line),
        ),
        0.5,
      );
    if (spot) mark(toLatLng(spot), badge(index)).addTo(layer);
  }
  const old = ghost() && lineOf(ghost());
  if (old?.length) {
    stroke([old], "#fff", 8, { pane: "ghost", opacity: 0.8 }).addTo(layer);
    stroke([old], "#5d6873", 5, { pane: "ghost", dashArray: "0.1 8", className: "ghost" }).addTo(layer);
    const stretch = ownStretch(old, lines);
    const spots = [0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8].map((share) => toLatLng(along(stretch, share)));
    ghostLabel = { spots, marker: mark(spots[0], element("div.was", {}, `was ${cost(ghost().cost)}`)).addTo(layer) };
    placeGhostLabel();
  }
  drawPassed(chosenRoute());
}

/** It keeps clear of the pins, the routes' numbers and the closures' signs. */
function placeGhostLabel() {
  if (!ghostLabel) return;
  const marks = [...pins.getLayers(), ...layer.getLayers()].filter((one) => one.getLatLng && one !== ghostLabel.marker);
  const taken = [...signed, ...marks.map((one) => one.getLatLng())];
  const gap = ({ x, y }) => Math.max(Math.abs(x) - 26, Math.abs(y)); // the label is wider than high
  const room = (spot) => Math.min(ROOM, ...taken.map((other) => gap(map.project(spot).subtract(map.project(other)))));
  ghostLabel.marker.setLatLng(ghostLabel.spots.reduce((best, spot) => (room(spot) > room(best) ? spot : best)));
}

const extent = () => extentOf([...trip.routes, ghost()].filter(Boolean).map(lineOf));

export function frameTrip() {
  if (extent().isValid()) frame(extent());
}

let shown = null; // what was drawn last
let expectedUntil = 0;

/** This page is making an edit, whose effect on the trip its user will want to see. */
export const expectEdit = () => (expectedUntil = Date.now() + 10_000);

/** Somebody else's edit moves the map only if it showed the whole trip, and no longer would. */
function follow(cause) {
  const [before, now] = [shown, extent()];
  const ways = String([...trip.routes, ghost()].map((route) => route?.edges));
  shown = now.isValid() ? { extent: now, ways } : null;
  if (!shown || cause === "choice") return;
  if (!before || (cause === "places" && tiny(now))) return frame(now);
  const wanted = cause !== "edit" || Date.now() < expectedUntil || before.whole;
  if (wanted && ways !== before.ways && !inView(now)) frame(now);
  if (cause === "edit") expectedUntil = 0;
}

/** Choose the route whose line is at a spot, unless that is the chosen one. Says whether it did. */
export function chooseAt(latLng) {
  const gaps = trip.routes.map((route, index) => pixelsFrom(lineOf(route), latLng) - (index === trip.chosen ? 3 : 0));
  const nearest = gaps.indexOf(Math.min(...gaps));
  if (nearest < 0 || nearest === trip.chosen || gaps[nearest] > NEAR) return false;
  choose(nearest);
  return true;
}

const walks = stroke([], "#5d6873", 2, { pane: "ghost", dashArray: "2 4", className: "walk" });

/** A thin line joins a pin to its route, where the two are apart. */
function drawWalks() {
  const line = chosenRoute() ? lineOf(chosenRoute()) : [];
  const ends = pins.getLayers().flatMap((pin) => {
    const end = { from: line[0], to: line.at(-1) }[pin.options.waypoint];
    return end ? [[pin.getLatLng(), toLatLng(end)]] : [];
  });
  walks.setLatLngs(ends);
}

export function startLines() {
  layer.addTo(map);
  walks.addTo(map);
  map.on("pinned", drawWalks);
  onBusy((busy) => busy && shown && (shown.whole = inView(shown.extent)));
  map.on("signed", placeGhostLabel);
  onTrip((cause) => {
    draw();
    drawWalks();
    follow(cause);
  });
}
