// The start and the end: typed, tapped, dragged, or taken from the device.

import { get, network } from "./api.js";
import { byId, element, fill, toast } from "./dom.js";
import { sentence } from "./format.js";
import { bringIntoView, geographic, map, mark, nodes, pins, pixelsApart, toLatLng } from "./map.js";
import { query, update, watch } from "./query.js";

const ENDS = { from: { letter: "A", title: "Start" }, to: { letter: "B", title: "End" } };
const list = byId("suggestions");
const chosenNames = new Map();

/** The end whose field was used last, and which the next tap on the map sets. */
let armed = null;

/** The end that a tap should set now, if any. */
export const wantedEnd = () => armed ?? Object.keys(ENDS).find((end) => !query[end]);

/** A spot as text for the API: a named node that is there, or else coordinates, which a layout lacks. */
function placeAt(latLng) {
  const gaps = nodes.map(({ position }) => pixelsApart(toLatLng(position), latLng));
  const least = Math.min(...gaps);
  if (least < 10 || network.coordinates === "layout") return nodes[gaps.indexOf(least)].place;
  if (geographic) return `${latLng.lat.toFixed(5)},${latLng.wrap().lng.toFixed(5)}`;
  return [latLng.lng, latLng.lat].map((value) => +value.toPrecision(9)).join();
}

export function setEnd(end, latLng) {
  armed = null;
  update({ [end]: placeAt(latLng) });
}

function showEnd(end) {
  const input = byId(end);
  const pin = element(`div.pin.${end}`, {}, ENDS[end].letter);
  const marker = mark([0, 0], pin, { interactive: true, draggable: true, title: ENDS[end].title, zIndexOffset: 2000 });
  marker.on("dragend", () => setEnd(end, marker.getLatLng()));
  watch([end], async () => {
    const place = query[end];
    const found = place && (await get("places", { text: place }).catch((error) => error));
    if (place !== query[end]) return;
    const match = found.places?.find((candidate) => candidate.exact);
    input.defaultValue = chosenNames.get(place) ?? match?.name ?? place;
    if (document.activeElement !== input || input.value === place) input.value = input.defaultValue;
    input.setAttribute("aria-invalid", Boolean(place && !match));
    if (found instanceof Error && !(query.from && query.to)) toast(sentence(found.message));
    if (match?.position) pins.addLayer(marker.setLatLng(toLatLng(match.position)));
    else pins.removeLayer(marker);
    map.fire("pinned");
    if (match?.position && !(query.from && query.to)) bringIntoView(marker.getLatLng());
  });
}

function suggestPlaces(end) {
  const input = byId(end);
  let matches = [];
  let active = 0;

  const render = () => {
    const option = (match, index) => {
      const properties = { role: "option", id: `place-${index}`, "aria-selected": index === active };
      // The field must keep the focus until the click arrives.
      const events = { onmousedown: (event) => event.preventDefault(), onclick: () => choose(match) };
      return element("li.clipped", { ...properties, ...events }, match.name);
    };
    fill(list, matches.map(option));
    list.hidden = !matches.length;
    input.setAttribute("aria-expanded", !list.hidden);
    input.setAttribute("aria-activedescendant", list.hidden ? "" : `place-${active}`);
    list.children[active]?.scrollIntoView({ block: "nearest" });
  };
  const close = () => {
    matches = [];
    render();
  };
  const choose = ({ name, place }) => {
    armed = null;
    if (name) chosenNames.set(place, name);
    input.value = input.defaultValue = name ?? place;
    close();
    update({ [end]: place });
    if (place && end === "from" && !query.to) byId("to").focus();
    else if (matchMedia("(pointer: coarse)").matches) input.blur(); // puts the keyboard away
  };
  const search = async (text) => (text ? (await get("places", { text }).catch(() => ({}))).places ?? [] : []);

  input.onfocus = () => input.select();
  input.onclick = () => (armed = end);
  input.oninput = async () => {
    const text = input.value;
    const found = await search(text.trim());
    if (text !== input.value || text === input.defaultValue || document.activeElement !== input) return;
    [matches, active] = [found, 0];
    render();
  };
  input.onblur = () => {
    close();
    if (!input.value && query[end]) update({ [end]: "" });
    else input.value = input.defaultValue;
    setTimeout(() => armed === end && document.activeElement !== input && (armed = null), 700);
  };
  input.onkeydown = async (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step && matches.length) {
      event.preventDefault();
      active = (active + step + matches.length) % matches.length;
      render();
    } else if (event.key === "Escape") {
      close();
    } else if (event.key === "Enter" && input.value !== input.defaultValue) {
      // The list may lag behind the typing, so it counts only if the user has moved in it.
      const text = input.value.trim();
      choose(active && matches.length ? matches[active] : ((await search(text))[0] ?? { place: text }));
    }
  };
}

function locate() {
  if (!isSecureContext) return toast("Browsers give the position only over HTTPS. Start the server with --cert.");
  navigator.geolocation.getCurrentPosition(
    ({ coords }) => setEnd("from", L.latLng(coords.latitude, coords.longitude)),
    ({ code }) => toast(code === 1 ? "The browser may not use your position." : "Your position is not known."),
    { enableHighAccuracy: true, timeout: 15000 },
  );
}

export function startPlaces() {
  for (const end of Object.keys(ENDS)) {
    showEnd(end);
    suggestPlaces(end);
  }
  byId("swap").onclick = () => update({ from: query.to, to: query.from });
  byId("locate").onclick = locate;
  byId("locate").hidden = !geographic;
}
