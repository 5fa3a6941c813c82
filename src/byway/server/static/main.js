import { followEdits, network } from "./api.js";
import { byId } from "./dom.js";
import { startEdits } from "./edits.js";
import { counted } from "./format.js";
import { drawable, startMap } from "./map.js";
import { startOptions } from "./options.js";
import { setEnd, startPlaces, wantedEnd } from "./places.js";
import { startReach } from "./reach.js";
import { openRoad, startRoad } from "./road.js";
import { startRoutes } from "./routes.js";
import { startSheet } from "./sheet.js";
import { startStreets } from "./streets.js";

byId("network").textContent = `${counted(network.nodes, "node")}, ${counted(network.edges, "edge")}`;
byId("reach-tab").disabled = !drawable;

startSheet();
startRoutes();
// Taps set the start and the end, and once both are there they open a road.
startMap((latLng) => (wantedEnd() ? setEnd(wantedEnd(), latLng) : openRoad(latLng)), openRoad);
if (drawable) {
  startStreets();
  startReach();
  startRoad();
}
startPlaces();
startOptions();
startEdits();
followEdits();
