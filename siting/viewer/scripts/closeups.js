// Paper cannot be zoomed, so a crowded plan is also printed in parts.

const MOST_CLOSEUPS = 6;
const MOST_ZOOM_STEPS = 2.5; // A part with few sites keeps its surroundings.
const PINS_A_CLOSEUP = 60;
const WIDE_GAP = 0.15; // Of the plan's longer side: such as the sea between two islands.
const PAPER = { width: 184, lowest: 110, highest: 235 }; // Millimetres, as in print.css.

// Splits pins at the wide gaps between them, and then in halves while they are too many.
function partsOf(pins) {
  const spot = (pin) => L.CRS.EPSG3857.latLngToPoint(pin.getLatLng(), 0);
  const sizeOf = (part) => L.bounds(part.map(spot)).getSize();
  const spanOf = (part) => Math.max(sizeOf(part).x, sizeOf(part).y);
  const whole = spanOf(pins);
  const cut = (part) => {
    const size = sizeOf(part);
    const sortedBy = (axis) => [...part].sort((a, b) => spot(a)[axis] - spot(b)[axis]);
    let best = { gap: WIDE_GAP * whole };
    for (const axis of ["y", "x"]) {
      const sorted = sortedBy(axis);
      sorted.forEach((pin, at) => {
        const gap = at && spot(pin)[axis] - spot(sorted[at - 1])[axis];
        if (gap > best.gap) best = { gap, sorted, at };
      });
    }
    if (!best.sorted && part.length <= PINS_A_CLOSEUP) return null;
    const { sorted = sortedBy(size.x > size.y ? "x" : "y"), at = part.length >> 1 } = best;
    return [sorted.slice(0, at), sorted.slice(at)];
  };
  const [queue, parts] = [[pins], []];
  while (queue.length) {
    const part = queue.shift();
    const halves = parts.length + queue.length + 2 <= MOST_CLOSEUPS && cut(part);
    if (halves) queue.push(...halves);
    else parts.push(part);
  }
  const helps = pins.length > PINS_A_CLOSEUP || parts.every((part) => spanOf(part) < 0.7 * whole);
  const north = (part) => Math.min(...part.map((pin) => spot(pin).y));
  return helps ? parts.sort((a, b) => north(a) - north(b)) : [];
}

// A still copy of the map as it is now.
function snapshot(map) {
  const container = map.getContainer();
  const copy = container.cloneNode(true);
  copy.removeAttribute("id");
  const canvases = container.querySelectorAll("canvas");
  copy.querySelectorAll("canvas").forEach((canvas, i) => canvas.getContext("2d").drawImage(canvases[i], 0, 0));
  return copy;
}

// Draws each part with the map itself, which the caller then frames again.
function makeCloseups(view, extent) {
  const { map, opened, regions, closing = [] } = view;
  if (opened.length <= FEW_PINS) return [];
  const parts = partsOf([...opened, ...closing.filter(Boolean)]);
  const container = map.getContainer();
  view.numbersAll = true;
  map.invalidateSize({ animate: false, pan: false });
  const maxZoom = map.getBoundsZoom(extent) + MOST_ZOOM_STEPS;
  const figures = parts.map((part, index) => {
    const bounds = L.latLngBounds(part.map((pin) => pin.getLatLng()));
    for (const region of part.map((pin) => regions[opened.indexOf(pin)])) {
      if (region && !region.isEmpty()) bounds.extend(region.getBounds());
    }
    const size = map.project(bounds.getSouthEast(), 0).subtract(map.project(bounds.getNorthWest(), 0));
    container.style.height = `${clamp((PAPER.width * size.y) / size.x || 0, PAPER.lowest, PAPER.highest)}mm`;
    map.invalidateSize({ animate: false, pan: false });
    map.fitBounds(bounds, { padding: [24, 24], maxZoom, animate: false });
    const figure = element("figure", "");
    figure.append(element("figcaption", "", `Closer view ${index + 1} of ${parts.length}`), snapshot(map));
    return figure;
  });
  container.style.height = "";
  return figures;
}
