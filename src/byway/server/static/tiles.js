// A layer of canvases, each painted from the server's sketch of its own square. Panning moves
// finished canvases, so it costs the same on any network.

import { get, network } from "./api.js";
import { map } from "./map.js";

const TILE = 512;

/** `parameters()` adds to the request; `paint(context, sketch, spacing)` works in CSS pixels. */
export const SketchLayer = L.GridLayer.extend({
  options: { tileSize: TILE, maxZoom: 24, noWrap: true, updateWhenIdle: false, updateWhenZooming: false, keepBuffer: 1 },

  initialize(options) {
    L.setOptions(this, options);
    this.canvases = new Set();
    this.on("tileunload tileabort", ({ tile }) => {
      tile.loading.abort();
      this.canvases.delete(tile);
    });
  },

  createTile(coords, done) {
    const canvas = document.createElement("canvas");
    const corners = [0, 1].map((step) => map.unproject(coords.add([step, step]).multiplyBy(TILE), coords.z));
    canvas.box = L.latLngBounds(corners);
    this.canvases.add(canvas);
    this.load(canvas).then(() => this.canvases.has(canvas) && done(null, canvas));
    return canvas;
  },

  async load(canvas) {
    canvas.loading?.abort();
    canvas.loading = new AbortController();
    const parameters = { bbox: canvas.box.toBBoxString(), ...this.options.parameters?.() };
    // A square that fails keeps its old picture; it is loaded again when the server is back.
    canvas.sketch = await get("sketch", parameters, canvas.loading.signal).catch(() => canvas.sketch);
    this.paint(canvas);
  },

  paint(canvas) {
    const { sketch, box } = canvas;
    if (!sketch) return;
    const density = Math.min(devicePixelRatio, 2);
    canvas.width = canvas.height = sketch.lines.length ? TILE * density : 1;
    const context = canvas.getContext("2d");
    context.scale(density, density);
    context.lineCap = context.lineJoin = "round";
    const spacing = (network.spacing / (box.getEast() - box.getWest())) * TILE;
    this.options.paint(context, { ...sketch, scale: TILE / sketch.size }, spacing);
  },

  repaint() {
    this.canvases.forEach((canvas) => this.paint(canvas));
  },

  /** In place, so that nothing flickers. */
  reload() {
    return Promise.all([...this.canvases].map((canvas) => this.load(canvas)));
  },
});

/** Stroke the sketch's lines whose value passes a test. */
export function strokeLines(context, { lines, values, scale }, wanted, colour, width) {
  context.strokeStyle = colour;
  context.lineWidth = width;
  context.beginPath();
  let batched = 0;
  lines.forEach((line, index) => {
    if (!wanted(values[index])) return;
    context.moveTo(line[0] * scale, line[1] * scale);
    for (let at = 2; at < line.length; at += 2) context.lineTo(line[at] * scale, line[at + 1] * scale);
    if (++batched % 200) return; // browsers are slow to fill one huge path
    context.stroke();
    context.beginPath();
  });
  context.stroke();
}
