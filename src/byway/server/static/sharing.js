// Taking a route elsewhere: as a link, or as a GPX file.

import { post } from "./api.js";
import { byId, element, toast } from "./dom.js";
import { sentence } from "./format.js";
import { geographic } from "./map.js";
import { address } from "./query.js";
import { request, trip } from "./trip.js";

/** Browsers share and copy only over HTTPS or on loopback. Elsewhere the link is shown. */
async function share() {
  const url = address();
  try {
    if (navigator.share) return await navigator.share({ title: "Byway", url });
    await navigator.clipboard.writeText(url);
    toast("The link is copied.");
  } catch (error) {
    if (error.name === "AbortError") return;
    const field = byId("link").querySelector("input");
    field.value = url;
    byId("link").showModal();
    field.select();
  }
}

async function saveGpx() {
  const file = await post(`routes/gpx?route=${trip.chosen}`, request()).catch((error) =>
    toast(sentence(error.message)),
  );
  if (!file) return;
  const href = URL.createObjectURL(file);
  element("a", { href, download: "route.gpx" }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export function startSharing() {
  byId("share").onclick = share;
  byId("gpx").onclick = saveGpx;
  byId("gpx").hidden = !geographic;
}
