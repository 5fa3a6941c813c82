// The panel of a road or an area: what would close, what that would cost, and doing it.

import { coalesced, network, onEdit, post } from "./api.js";
import { byId, element, fill, heading, icon, toast } from "./dom.js";
import { submit } from "./edits.js";
import { figuresOf } from "./figures.js";
import { WORDS, capital, cost, counted, extra, length, roadName, sentence, tagName } from "./format.js";
import { boxAround, extentOf, frame, inView, leastLevel, map, mark, stroke, toLatLng } from "./map.js";
import { nextStop, setWaypoint } from "./places.js";
import { watch } from "./query.js";
import { goBack, onPanel, showPanel } from "./sheet.js";
import { chosenRoute, onTrip, places, trip } from "./trip.js";

const FINGER = 22; // pixels

// OpenStreetMap's classes, where its own word is not a driver's.
const KINDS = {
  trunk: "Trunk road",
  primary: "Main road",
  secondary: "Main road",
  tertiary: "Through road",
  unclassified: "Minor road",
  residential: "Street",
  service: "Service road",
};

const panel = byId("road");
const highlight = L.layerGroup();
const [effect, figures] = [element("p.effect", { role: "status" }), element("div")];
const more = element("details", { ontoggle: () => showFigures() }, element("summary", {}, "Figures"), figures);

/** While the panel is open: `asked` of /api/pick, its `answer`, the index of the `choice`, and a `latLng`. */
let picked = null;

const currentChoice = () => picked.answer.choices[picked.choice];
const isArea = () => Boolean(picked.asked.area);

function chosenFeatures() {
  const ids = new Set(currentChoice().edges);
  return picked.answer.features.filter(({ properties }) => ids.has(properties.edge));
}

const edgeOf = (id) => picked.answer.features.find(({ properties }) => properties.edge === id).properties;
const chosenEdges = () => chosenFeatures().map(({ properties }) => properties);

function label({ scope, heading: way }) {
  const twoWay = picked.answer.choices.some((choice) => choice.scope === "direction");
  if (scope === "direction") return `${capital(way)}bound`;
  return { street: "Whole street", area: "All of them" }[scope] ?? (twoWay ? "Both ways" : "This stretch");
}

function title() {
  const { name, roads, edge } = picked.answer;
  return isArea() ? `${counted(roads, "road")} in this area` : roadName({ ...edgeOf(edge), name });
}

function describe(edges) {
  const [{ kind, ref }, { length: far, scope }] = [picked.answer, currentChoice()];
  const closed = edges.filter((edge) => edge.closed).length;
  const slowed = edges.find(({ closed, weight, original }) => !closed && original !== null && weight !== original);
  const oneWay = scope === "road" && picked.answer.choices[1]?.scope === "direction" ? picked.answer.choices[1] : currentChoice();
  const weight = edges.filter(({ edge }) => oneWay.edges.includes(edge)).reduce((sum, edge) => sum + edge.weight, 0);
  const facts = [
    closed && (closed === edges.length ? "Closed" : "Partly closed"),
    slowed && (slowed.weight > slowed.original ? "Slowed" : "Sped up"),
    kind && (kind.endsWith("_link") ? "Slip road" : (KINDS[kind] ?? capital(tagName(kind)))),
    ref,
    far && length(far),
    !kind && !closed && ["road", "direction"].includes(scope) && `${WORDS.takes} ${cost(weight)}`,
  ];
  return facts.filter(Boolean).join(" · ");
}

function actions(edges) {
  const { scope } = currentChoice();
  const where = isArea() ? `${counted(picked.answer.roads, "road")} in a drawn area` : title();
  const note = ["street", "direction"].includes(scope) ? `${where}, ${label(currentChoice()).toLowerCase()}` : where;
  const button = (text, edits, kind = "button") => {
    const onclick = async () => (await submit(edits, note)) && picked && goBack(trip.routes.length || trip.usual ? "routes" : undefined);
    return element(kind, { "data-key": text, onclick }, text);
  };
  const open = edges.filter(({ closed }) => !closed);
  const shut = edges.filter(({ closed }) => closed);
  const altered = open.filter(({ weight, original }) => original !== null && weight !== original);
  const each = (chosen, op, weigh) => chosen.map((one) => ({ op, edge: one.edge, weight: weigh?.(one) }));
  // A road of no cost has nothing to multiply.
  const slow = (factor) => button(`Slow ×${factor}`, each(open, "set_weight", ({ weight }) => weight * factor || factor));
  return element(
    "div.buttons",
    {},
    open.length && button(`Close ${scope === "direction" ? label(currentChoice()).toLowerCase() : scope}`, each(open, "close"), "button.primary.danger"),
    shut.length && button("Reopen", each(shut, "reopen"), open.length ? "button" : "button.primary"),
    open.length && slow(2),
    altered.length ? button("Reset", each(altered, "set_weight", ({ original }) => original)) : open.length && !shut.length && slow(5),
  );
}

/** What closing the open ones of these edges would do to the trip. */
async function consequence(edges, area) {
  const avoid = edges.filter(({ closed }) => !closed).map(({ edge }) => edge);
  const { best } = trip;
  if (!avoid.length || !best) return "";
  if (!avoid.some(Set.prototype.has, new Set(best.edges))) return `Your ${WORDS.best} route does not go this way.`;
  if (avoid.length > network.limits.avoided) return `Your ${WORDS.best} route goes this way.`;
  const detour = await post("routes", { ...places(), k: 1, avoid }).catch((error) => error);
  if (detour.kind === "no_route") return "This is the only way: closing it cuts your trip off.";
  if (detour instanceof Error) return sentence(detour.message);
  const { routes, start, end } = detour;
  const moved = (snap, before) => snap && String(snap.position) !== String(before?.position);
  if (moved(start, trip.answer.start) || moved(end, trip.answer.end)) {
    return "Your trip starts or ends here. Closing it moves that end to the nearest open road.";
  }
  const added = extra(routes[0].cost, best.cost);
  if (added <= 0) return "Another way is about as good, so closing it hardly changes your trip.";
  const margin = area ? "" : ` It stays the best way until it is ${cost(added)} ${WORDS.worse}.`;
  return `Closing it adds ${cost(added)} to your trip.${margin}`;
}

const showEffect = coalesced(async () => {
  const [asked, choice] = [picked, picked?.choice];
  const text = asked && (await consequence(chosenEdges(), isArea()));
  if (asked && asked === picked && choice === picked.choice) effect.textContent = text;
});

const showFigures = coalesced(async () => {
  const asked = picked;
  if (!asked || !more.open || isArea()) return;
  const parts = await figuresOf(asked.answer.choices[0].edges).catch((error) => element("p.quiet", {}, sentence(error.message)));
  if (asked === picked) fill(figures, parts);
}, 300);

function drawChoice() {
  const lines = chosenFeatures().map(({ geometry }) => geometry.coordinates);
  const { position, bearing } = currentChoice();
  const widths = isArea() ? [6, 3] : [15, 10];
  highlight.clearLayers();
  if (isArea()) highlight.addLayer(stroke([picked.asked.area], "#b3261e", 2, { pane: "chosen", fill: true, fillOpacity: 0.08 }));
  highlight.addLayer(stroke(lines, "#17232e", widths[0], { pane: "chosen" }));
  highlight.addLayer(stroke(lines, "#ffd23f", widths[1], { pane: "chosen", className: "picked" }));
  if (currentChoice().scope === "direction") {
    highlight.addLayer(mark(toLatLng(position), element("div.way", { "--bearing": `${bearing}deg` }, icon("M12 20V4M5 11l7-7 7 7")), { zIndexOffset: 1200 }));
  }
  return extentOf(lines);
}

/** The whole of what would close is brought into view. */
function showChoice() {
  const extent = render();
  if (!inView(extent)) frame(extent, map.getZoom());
}

function render() {
  const [{ choices }, edges] = [picked.answer, chosenEdges()];
  const option = (choice, index) => {
    const onclick = () => {
      picked.choice = index;
      showChoice();
    };
    return element("button", { "aria-pressed": index === picked.choice, "data-key": `choice ${index}`, onclick }, label(choice));
  };
  const use = (waypoint, text) => {
    const onclick = () => {
      setWaypoint(waypoint, picked.latLng);
      goBack("routes");
    };
    return waypoint !== undefined && element("button.plain", { "data-key": text, onclick }, text);
  };
  fill(
    panel,
    heading(title(), describe(edges), () => goBack()),
    choices.length > 1 && element("div.choices", { role: "group", "aria-label": "What to change" }, choices.map(option)),
    trip.routes.length && edges.some(({ closed }) => !closed) && effect,
    actions(edges),
    !isArea() && element("div.buttons", {}, use("from", "Start here"), use(nextStop(), "Stop here"), use("to", "End here")),
    !isArea() && more,
  );
  showEffect();
  return drawChoice();
}

const refresh = coalesced(async () => {
  const before = picked;
  const answer = before && (await post("pick", before.asked).catch(() => before.answer));
  if (!before || before !== picked) return;
  if (!answer.choices.length) return goBack();
  Object.assign(picked, { answer, choice: Math.min(picked.choice, answer.choices.length - 1) });
  render();
  showFigures();
}, 300);

/** Open the panel for what /api/pick finds. Gives false if no road is there. */
export async function openRoad(asked, latLng) {
  const answer = await post("pick", asked).catch((error) => toast(sentence(error.message)));
  if (!answer?.choices.length) {
    if (picked) goBack();
    return !answer;
  }
  showPanel("road");
  picked = { asked: asked.area ? asked : { edge: answer.edge }, answer, choice: 0 };
  picked.latLng = latLng ?? toLatLng(answer.choices[0].position);
  // Of a road that is closed one way, that way is what a tap on its sign means.
  const shut = ({ edges }) => edges.every((id) => edgeOf(id).closed);
  picked.choice = asked.area ? 0 : Math.max(answer.choices.findIndex(shut), 0);
  [effect.textContent, more.open] = ["", false];
  fill(figures);
  showChoice();
  return true;
}

export const openRoadAt = (latLng) =>
  openRoad({ bbox: boxAround(latLng, FINGER), route: chosenRoute()?.edges ?? [], least: leastLevel(Math.round(map.getZoom())) }, latLng);

export function startRoad() {
  highlight.addTo(map);
  onPanel((name) => {
    if (name === "road") return;
    picked = null;
    highlight.clearLayers();
  });
  watch(["from"], showFigures);
  onTrip(() => picked && render());
  onEdit(refresh);
}
