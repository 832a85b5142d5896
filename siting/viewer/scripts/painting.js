// Roads and clients are too many to be Leaflet objects: they are painted straight on canvases.

const INK = "#1b1f24";
const CLOSING = "#b3261e";
const TURN = 2 * Math.PI;

// A canvas that Leaflet moves and clears. `paint(context, view)` fills it in layer pixels.
const Painting = L.Canvas.extend({
  initialize(pane, paint) {
    L.Canvas.prototype.initialize.call(this, { pane, padding: 0.2 });
    this._paint = paint;
  },

  repaint() {
    if (this._map) this._redraw();
  },

  _draw() {
    const zoom = this._map.getZoom();
    const origin = this._map.getPixelOrigin();
    const latitude = (this._map.getCenter().lat * Math.PI) / 180;
    this._paint(this._ctx, {
      scale: 2 ** zoom,
      origin,
      min: this._bounds.min,
      max: this._bounds.max,
      metresPerPixel: (156543 * Math.cos(latitude)) / 2 ** zoom,
    });
  },
});

function clamp(value, low, high) {
  return Math.min(high, Math.max(low, value));
}

function paintRoads(context, view, roads) {
  const { scale, origin, min, max } = view;
  const zoomed = clamp((6 / view.metresPerPixel) ** 0.33, 0.55, 3);
  context.lineCap = context.lineJoin = "round";
  for (const { x, y, ends, width, colour } of roads) {
    context.lineWidth = width * zoomed;
    context.strokeStyle = colour;
    context.beginPath();
    let start = 0;
    for (const end of ends) {
      let drawing = false;
      for (let i = start + 1; i < end; i++) {
        const ax = x[i - 1] * scale - origin.x;
        const ay = y[i - 1] * scale - origin.y;
        const bx = x[i] * scale - origin.x;
        const by = y[i] * scale - origin.y;
        const seen =
          Math.max(ax, bx) > min.x && Math.min(ax, bx) < max.x &&
          Math.max(ay, by) > min.y && Math.min(ay, by) < max.y;
        if (seen && !drawing) context.moveTo(ax, ay);
        if (seen) context.lineTo(bx, by);
        drawing = seen;
      }
      start = end;
    }
    context.stroke();
  }
}

function trace(context, { scale, origin }, { x, y, ends }) {
  context.beginPath();
  ends.forEach((end, ring) => {
    const start = ring ? ends[ring - 1] : 0;
    for (let i = start; i < end; i++) {
      context[i === start ? "moveTo" : "lineTo"](x[i] * scale - origin.x, y[i] * scale - origin.y);
    }
  });
}

function paintWater(context, view, water) {
  trace(context, view, water);
  context.fillStyle = water.colour;
  context.fill("evenodd");
}

// Closed areas are hatched. A line across one road is too short to see from afar, but for its round ends.
function paintAvoided(context, view, { areas, lines }) {
  const tile = Object.assign(document.createElement("canvas"), { width: 7, height: 7 });
  const pen = Object.assign(tile.getContext("2d"), { fillStyle: CLOSING });
  for (let i = 0; i < 7; i++) pen.fillRect(i, 6 - i, 1, 1);
  Object.assign(context, { fillStyle: context.createPattern(tile, "repeat"), lineCap: "round", lineJoin: "round" });
  for (const [shapes, width] of [[areas, 1.5], [lines, 5]]) {
    trace(context, view, shapes);
    if (shapes === areas) context.fill("evenodd");
    for (const [strokeStyle, lineWidth] of [["#fff", width + 2], [CLOSING, width]]) {
      Object.assign(context, { strokeStyle, lineWidth }).stroke();
    }
  }
}

// Dots and dashes, as on any atlas, so that a border passes for neither a road nor a region.
function paintBorders(context, view, { borders, colour }) {
  trace(context, view, borders);
  context.lineJoin = "round";
  Object.assign(context, { strokeStyle: "#fffa", lineWidth: 3.5 }).stroke();
  context.setLineDash([8, 3, 2, 3]);
  Object.assign(context, { strokeStyle: colour, lineWidth: 1.6 }).stroke();
  context.setLineDash([]);
}

// Calls `mark(i, x, y)` for the first of `indices` in each square of `cell` pixels in view.
function pool(view, points, indices, cell, mark) {
  const { scale, origin, min, max } = view;
  const columns = Math.ceil((max.x - min.x) / cell) + 1;
  const taken = new Uint8Array(columns * (Math.ceil((max.y - min.y) / cell) + 1));
  for (const i of indices) {
    const x = points.x[i] * scale - origin.x;
    const y = points.y[i] * scale - origin.y;
    if (x < min.x || x > max.x || y < min.y || y > max.y) continue;
    const square = Math.floor((y - min.y) / cell) * columns + Math.floor((x - min.x) / cell);
    if (!taken[square]) mark(i, x, y);
    taken[square] = 1;
  }
}

// Dots grow with the room between clients, and with demand. Those left out are hollow.
function paintClients(context, view, clients, indices, colouring, isFaded) {
  if (clients.cells) return paintCells(context, view, clients, indices, colouring, isFaded);
  const { classes, colours, leftOut } = colouring;
  const least = view.metresPerPixel < 12 ? 1.3 : 0.9;
  const radius = clamp((0.42 * clients.spacing) / view.metresPerPixel, least, 5);
  const marks = [];
  pool(view, clients, indices, radius < 1.5 ? 1.4 : 1, (i, x, y) => marks.push([i, x, y]));
  // The first of `indices` matter most, and so go on top.
  for (const [i, x, y] of marks.reverse()) {
    context.globalAlpha = isFaded(i) ? 0.18 : 1;
    context.fillStyle = colours[classes[i]];
    context.beginPath();
    const outer = Math.max(leftOut ? 1.9 : 0.9, radius * clients.size[i]);
    context.arc(x, y, outer, 0, TURN);
    if (leftOut) context.arc(x, y, 0.4 * outer, TURN, 0, true);
    context.fill();
  }
  context.globalAlpha = 1;
}

// A few are crosses. Many would be a swamp, so they are drawn more like other clients.
function paintOutliers(context, view, clients, indices, colouring, mostCrosses) {
  if (clients.cells || indices.length > mostCrosses) {
    return paintClients(context, view, clients, indices, colouring, () => false);
  }
  const full = clamp((0.5 * clients.spacing) / view.metresPerPixel, 2.2, 4.5);
  context.lineCap = "round";
  pool(view, clients, indices, 2 * full, (i, x, y) => {
    const arm = Math.max(2.2, full * clients.size[i]);
    context.beginPath();
    context.moveTo(x - arm, y - arm);
    context.lineTo(x + arm, y + arm);
    context.moveTo(x - arm, y + arm);
    context.lineTo(x + arm, y - arm);
    for (const [strokeStyle, lineWidth] of [["#fff", 3.8], [colouring.colours[colouring.classes[i]], 2]]) {
      Object.assign(context, { strokeStyle, lineWidth }).stroke();
    }
  });
}

const VETOED = { fill: "#b3261e", edge: "#fff", scale: 1.5 };

function paintCandidates(context, view, sites, indices, { fill = "#fff", edge = "#59616b", scale = 1 } = {}) {
  // Many candidates at once would bury the plan, so they shrink until the reader zooms in.
  let inView = 0;
  pool(view, sites, indices, 4, () => inView++);
  const half = scale * clamp(4 - inView / 100, 2.2, 3.6) * Math.min(1, (view.max.x - view.min.x) / 700);
  context.fillStyle = fill;
  context.strokeStyle = edge;
  context.lineWidth = half / 3.3;
  pool(view, sites, indices, 2 * half, (_, x, y) => {
    context.beginPath();
    context.moveTo(x - half, y);
    context.lineTo(x, y - half);
    context.lineTo(x + half, y);
    context.lineTo(x, y + half);
    context.closePath();
    context.fill();
    context.stroke();
  });
}

// The nearest of `indices` within `reach` pixels of a place, if any.
function nearest(map, latLng, points, indices, reach) {
  const at = map.project(latLng, 0);
  let least = (reach / 2 ** map.getZoom()) ** 2;
  let found;
  for (const i of indices) {
    const distance = (points.x[i] - at.x) ** 2 + (points.y[i] - at.y) ** 2;
    if (distance < least) [least, found] = [distance, i];
  }
  return found;
}
