// Making, listing and undoing edits, and marking the edited roads on the map.

import { coalesced, edit, get, onEdit } from "./api.js";
import { byId, element, emptyState, fill, toast } from "./dom.js";
import { cost, counted, number, roadName, sentence } from "./format.js";
import { drawable, map, mark, stroke, toLatLng } from "./map.js";

const LISTED = 200;
const MARKED = 500;
const SIGNED = 60;

const report = (error) => toast(sentence(error.message));

const undo = (batch) => edit("DELETE", `edits/${batch}`).then(() => toast("Undone."), report);

export function submit(edits) {
  const confirm = (done) => toast(summary(done.edits).join(": "), { label: "Undo", run: () => undo(done.batch) });
  return edit("POST", "edits", { edits }).then(confirm, report);
}

function verb({ op, weight, previous }) {
  if (op !== "set_weight") return { close: "Closed", reopen: "Reopened", add: "Added", remove: "Removed" }[op];
  if (previous === null || previous === weight) return `Set to ${cost(weight)}`;
  return `${weight > previous ? "Slowed" : "Sped up"} to ${cost(weight)}`;
}

/** [where, what] for a batch. The two directions of a street count as one road. */
function summary(edits) {
  const roads = new Set(edits.map((one) => one.name ?? String([one.source, one.target].sort())));
  const where = roads.size === 1 ? roadName(edits[0]) : counted(roads.size, "road");
  const alike = edits.every(({ op }) => op === edits[0].op) && (edits.length <= 2 || edits[0].op !== "set_weight");
  return [where, alike ? verb(edits[0]) : counted(edits.length, "edit")];
}

let listed = LISTED;

const showList = coalesced(async () => {
  const page = await get("edits", { limit: listed }).catch(() => null);
  if (!page) return;
  const batches = new Map();
  for (const one of page.edits.reverse()) {
    if (!batches.has(one.batch)) batches.set(one.batch, []);
    batches.get(one.batch).push(one);
  }
  const item = ([batch, edits]) => {
    const [where, what] = summary(edits);
    const when = new Date(edits[0].time).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
    const button = { "data-key": batch, "aria-label": `Undo ${where}: ${what}`, onclick: () => undo(batch) };
    const text = element("div", {}, element("p.clipped", {}, where), element("small", {}, `${what} · ${when}`));
    return element("li.row", {}, text, element("button.plain", button, "Undo"));
  };
  const older = () => {
    listed *= 2;
    showList();
  };
  fill(
    byId("edits"),
    batches.size
      ? element("ol", {}, [...batches].map(item))
      : emptyState("No edits", "Tap a road to close it or slow it. Every open page follows."),
    page.more && listed < 5000 && element("button.plain", { "data-key": "older", onclick: older }, "Show older"),
  );
  byId("edit-count").hidden = !batches.size;
  byId("edit-count").textContent = batches.size + (page.more ? "+" : "");
}, 300);

const changedRoads = L.featureGroup();

/** Routes are drawn often, and must not hide the edits under them. */
export const raiseEdits = () => changedRoads.bringToFront();

function sign({ closed, weight, original }) {
  if (closed) return element("div.closed");
  return element("div.changed", {}, original ? `×${number(weight / original)}` : cost(weight));
}

const showRoads = coalesced(async () => {
  const bbox = map.getBounds().pad(0.3).toBBoxString();
  const found = await get("network", { bbox, changed: true, limit: MARKED }).catch(() => null);
  if (!found) return;
  changedRoads.clearLayers();
  const signed = new Set();
  for (const { geometry, properties } of found.features) {
    const line = geometry.coordinates.map(toLatLng);
    const [under, over] = properties.closed ? ["#b3261e", "#fff"] : ["#17232e", "#f0e442"];
    const drawn = stroke(line, under, 6).addTo(changedRoads);
    stroke(line, over, 3, { dashArray: "4 5", lineCap: "butt" }).addTo(changedRoads);
    const road = String([properties.source, properties.target].sort());
    if (found.features.length <= SIGNED && !signed.has(road)) mark(drawn.getCenter(), sign(properties)).addTo(changedRoads);
    signed.add(road);
  }
}, 300);

export function startEdits() {
  onEdit(showList);
  showList();
  if (!drawable) return;
  changedRoads.addTo(map);
  onEdit(showRoads);
  map.on("moveend", showRoads);
  showRoads();
}
