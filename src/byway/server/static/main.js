import { followEdits } from "./api.js";
import { startArea } from "./area.js";
import { startClosures } from "./closures.js";
import { startCritical } from "./critical.js";
import { byId } from "./dom.js";
import { startEdits } from "./edits.js";
import { secondsPerUnit } from "./format.js";
import { startLabels } from "./labels.js";
import { chooseAt, startLines } from "./lines.js";
import { drawable, startMap } from "./map.js";
import { startOptions } from "./options.js";
import { placeWanted, startPlaces } from "./places.js";
import { startReach } from "./reach.js";
import { openRoadAt, startRoad } from "./road.js";
import { startRoutes } from "./routes.js";
import { startSharing } from "./sharing.js";
import { currentPanel, startSheet } from "./sheet.js";
import { startSteps } from "./steps.js";
import { startStreets } from "./streets.js";
import { startTrip } from "./trip.js";

/** A tap sets a place that is still wanted, or else chooses another route, or else opens a road. */
function tap(latLng) {
  const panel = currentPanel();
  if (placeWanted(latLng, ["edits", "road", "critical"].includes(panel))) return;
  if (panel === "edits" || !chooseAt(latLng)) openRoadAt(latLng);
}

byId("typical").hidden = !secondsPerUnit;
byId("reach-tab").disabled = byId("critical-tab").disabled = byId("edit-tools").hidden = !drawable;

startSheet();
startRoutes();
startSteps();
startSharing();
if (drawable) startLines();
startTrip();
startMap(tap, openRoadAt);
if (drawable) {
  for (const start of [startStreets, startLabels, startClosures, startReach, startCritical, startRoad, startArea])
    start();
}
startPlaces();
startOptions();
startEdits();
followEdits();
