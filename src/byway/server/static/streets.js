// The network itself: streets, their names, named nodes, and the optional background.

import { coalesced, network, onEdit, recall, remember } from "./api.js";
import { byId, element } from "./dom.js";
import { creditMarkup, geographic, map, mark, nodes, pins, pixelsApart, toLatLng } from "./map.js";
import { SketchLayer, strokeLines } from "./tiles.js";

// By rank, from side streets to the fastest roads. `thin` is for when there is no room for edges.
const RANKS = [
  { fill: "#fff", edge: "#c8d0cf", thin: "#b3bcbe", width: 1 },
  { fill: "#fffae8", edge: "#bdbdaa", thin: "#a0abaf", width: 1.4 },
  { fill: "#fbebbc", edge: "#c6b47f", thin: "#bfb088", width: 1.75 },
];

/** `spacing` is the length of a typical edge, in pixels. */
function paintStreets(context, sketch, spacing) {
  if (!network.streets) {
    strokeLines(context, sketch, () => true, "#a5b0b3", Math.min(Math.max(spacing / 12, 0.8), 2.5));
    return;
  }
  const width = Math.min(Math.max(spacing / 7, 0.5), 12);
  const layer = (part, extra) =>
    RANKS.forEach((style, rank) =>
      strokeLines(context, sketch, (value) => value === rank, style[part], style.width * width + extra),
    );
  if (width < 1.8) return layer("thin", 0);
  layer("edge", 1.5);
  layer("fill", 0);
  if (sketch.names) paintNames(context, sketch);
}

/** Each street's name once, along the longest straight stretch where it fits and is whole. */
function paintNames(context, { lines, names, scale, size }) {
  context.font = `500 11px ${getComputedStyle(document.body).fontFamily}`;
  Object.assign(context, { textAlign: "center", textBaseline: "middle", lineWidth: 3 });
  Object.assign(context, { strokeStyle: "#fff", fillStyle: "#66747f" });
  const stretches = lines.flatMap((line, index) => (names[index] ? straight(line, scale, names[index]) : []));
  const placed = [];
  for (const stretch of stretches.sort((one, other) => other.length - one.length)) {
    const { name, x, y, angle, length } = stretch;
    const half = context.measureText(name).width / 2;
    const across = Math.abs(Math.cos(angle)) * half + 7;
    const down = Math.abs(Math.sin(angle)) * half + 7;
    const area = L.bounds([x - across, y - down], [x + across, y + down]);
    const whole = L.bounds([0, 0], [size * scale, size * scale]).contains(area);
    const taken = placed.some((other) => other.name === name || other.area.intersects(area));
    if (length < 1.2 * half || !whole || taken) continue;
    placed.push({ name, area });
    context.save();
    context.translate(x, y);
    context.rotate(angle);
    context.strokeText(name, 0, 0);
    context.fillText(name, 0, 0);
    context.restore();
  }
}

/** The whole line if it is nearly straight, else each of its segments. */
function straight(line, scale, name) {
  const between = (from, to) => {
    const [x, y, dx, dy] = [line[from], line[from + 1], line[to] - line[from], line[to + 1] - line[from + 1]].map(
      (value) => value * scale,
    );
    return { name, x: x + dx / 2, y: y + dy / 2, angle: Math.atan(dy / dx), length: Math.hypot(dx, dy) };
  };
  const segments = Array.from({ length: line.length / 2 - 1 }, (_, at) => between(2 * at, 2 * at + 2));
  const chord = between(0, line.length - 2);
  const travelled = segments.reduce((sum, segment) => sum + segment.length, 0);
  return chord.length > 0.995 * travelled ? [chord] : segments;
}

/** As many node names as fit the view without overlapping. */
function labelNodes(layer) {
  layer.clearLayers();
  const view = map.getBounds();
  const placed = [];
  for (const { name, position } of nodes) {
    const latLng = toLatLng(position);
    if (!view.contains(latLng) || placed.length >= 120) continue;
    const { x, y } = map.latLngToContainerPoint(latLng);
    const area = L.bounds([x - 12, y - 12], [x + Math.min(18 + 7 * name.length, 170), y + 12]);
    if (placed.some((other) => other.intersects(area))) continue;
    placed.push(area);
    const pinned = pins.getLayers().some((pin) => pixelsApart(pin.getLatLng(), latLng) < 12);
    const label = element(pinned ? "div.node.pinned" : "div.node", {}, element("span.clipped", {}, name));
    layer.addLayer(mark(latLng, label, { pane: "nodes" }));
  }
}

function offerBackground(streets) {
  const credited = /openstreetmap/i.test(network.credit);
  const background = L.tileLayer("https://tile.openstreetmap.org/{z}/{x}/{y}.png", {
    maxZoom: 19,
    attribution: credited ? null : creditMarkup("© OpenStreetMap contributors"),
  });
  const choice = byId("tiles");
  choice.checked = recall("background") === "true";
  choice.onchange = () => {
    remember("background", choice.checked);
    choice.checked ? background.addTo(map) : background.remove();
    streets.setOpacity(choice.checked ? 0.35 : 1);
  };
  choice.onchange();
}

export function startStreets() {
  const streets = new SketchLayer({ pane: "streets", paint: paintStreets }).addTo(map);
  const reload = coalesced(() => streets.reload(), 500);
  onEdit((batch) => {
    const reshapes = ({ op, weight, previous }) =>
      op === "add" || op === "remove" || (op === "undo" && (weight === null || previous === null));
    if (!batch || batch.edits.some(reshapes)) reload();
  });
  const labels = L.layerGroup().addTo(map);
  map.on("moveend pinned", () => labelNodes(labels));
  labelNodes(labels);
  if (geographic) offerBackground(streets);
}
