// Shading what can be reached from the start.

import { coalesced, get, onEdit } from "./api.js";
import { byId, element, fill } from "./dom.js";
import { cost, roundStep, sentence } from "./format.js";
import { map } from "./map.js";
import { query, update, watch } from "./query.js";
import { SketchLayer, strokeLines } from "./tiles.js";

const BANDS = ["#9679d4", "#bba8e6", "#dad0f2"]; // near to far, by lightness alone
const bandLimit = (band) => (query.reach * (band + 1)) / BANDS.length;

const layer = new SketchLayer({
  pane: "reach",
  opacity: 0.7,
  parameters: () => ({ source: query.from }),
  paint(context, sketch, spacing) {
    const width = Math.min(Math.max(spacing * 1.6, 4), 44);
    for (let band = BANDS.length - 1; band >= 0; band--) {
      const inBand = (value) => value <= bandLimit(band) && (!band || value > bandLimit(band - 1));
      strokeLines(context, sketch, inBand, BANDS[band], width);
    }
  },
});

let reach = null; // what GET /api/reach last said

function showLimit() {
  byId("reach-options").hidden = !reach;
  if (!reach) return;
  byId("reach-slider").value = query.reach;
  byId("reach-limit").textContent = cost(query.reach);
  fill(byId("legend"), BANDS.map((colour, band) => element("span", { "--colour": colour }, cost(bandLimit(band)))));
  const share = reach.percentiles.slice(1).filter((value) => value !== null && value <= query.reach).length;
  byId("reach-note").textContent = `That is ${share ? `about ${share}` : "under 1"}% of the network.`;
  layer.repaint();
}

const refresh = coalesced(async () => {
  let note = byId("shade").checked && !query.from ? "Set a start first." : "";
  const wanted = () => byId("shade").checked && query.from;
  const found = wanted() && (await get("reach", { source: query.from }).catch((error) => void (note = sentence(error.message))));
  reach = wanted() ? found : null;
  if (!reach) {
    byId("reach-note").textContent = note;
    layer.remove();
    return showLimit();
  }
  const costs = reach.percentiles.filter((value) => value !== null);
  const far = costs[Math.floor(costs.length * 0.98)] || reach.farthest || 1;
  const step = roundStep(far / 40);
  Object.assign(byId("reach-slider"), { step, min: step, max: Math.ceil(Math.max(far, query.reach) / step) * step });
  const thirds = Math.ceil(costs[costs.length >> 1] / step / 3) || 1; // so that each band is round
  if (!query.reach) update({ reach: +(3 * thirds * step).toPrecision(9) });
  showLimit();
  await (map.hasLayer(layer) ? layer.reload() : layer.addTo(map));
}, 400);

export function startReach() {
  byId("shade").checked = query.reach > 0;
  byId("shade").onchange = () => {
    update({ reach: 0 });
    refresh();
  };
  byId("reach-slider").oninput = ({ target }) => {
    update({ reach: target.valueAsNumber });
    showLimit();
  };
  watch(["from"], refresh);
  onEdit(refresh);
}
