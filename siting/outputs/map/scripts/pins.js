// Markers for sites, and names beside them where there is room.

function makePin(latLng, face, title, facts, options) {
  const label = element("span", "label", title);
  label.dir = "auto";
  const html = element("div", "");
  html.append(face, label);
  const icon = L.divIcon({ html, className: "marker", iconSize: [0, 0] });
  const marker = L.marker(latLng, { icon, riseOnHover: true, ...options });
  marker.bindTooltip(tip(title, facts), { direction: "top", offset: [0, -12] });
  return Object.assign(marker, { face, label });
}

function sitePin(latLng, site, row, title, choose) {
  const face = element("button", site.existing ? "pin existing" : "pin", row + 1);
  face.type = "button";
  face.setAttribute("aria-label", `${row + 1} ${title}`);
  Object.assign(face.style, { background: site.colour, color: site.ink });
  const options = { keyboard: false, zIndexOffset: 1000 };
  return makePin(latLng, face, title, site.facts, options).on("click", choose);
}

function closedPin(latLng, title) {
  const pin = makePin(latLng, element("i", "key closed"), title, ["Closes"], { keyboard: false });
  pin.label.remove();
  return pin;
}

function tripPin(latLng, title) {
  const options = { keyboard: false, interactive: false };
  const pin = makePin(latLng, element("i", "trip-end"), title, [], options);
  pin.label.classList.add("trip-label");
  return pin;
}

// Each label takes the first side on which it covers no pin, control or earlier label.
function placeLabels(map, pins) {
  const container = map.getContainer();
  const frame = container.getBoundingClientRect();
  const shown = pins.filter((pin) => map.hasLayer(pin));
  const obstacles = [...shown.map((pin) => pin.face), ...container.querySelectorAll(".leaflet-control")];
  const taken = obstacles.map((obstacle) => obstacle.getBoundingClientRect());
  const sizes = shown.map(({ label }) => [label.offsetWidth, label.offsetHeight]);
  const isFree = (a) =>
    a.left > frame.left && a.right < frame.right && a.top > frame.top && a.bottom < frame.bottom &&
    taken.every((b) => a.right <= b.left || b.right <= a.left || a.bottom <= b.top || b.bottom <= a.top);
  shown.forEach(({ label }, i) => {
    const [width, height] = sizes[i];
    const gap = taken[i].width / 2 + 3;
    const [x, y] = [taken[i].x + taken[i].width / 2, taken[i].y + taken[i].height / 2];
    const box = [
      [gap, -height / 2],
      [-gap - width, -height / 2],
      [-width / 2, -gap - height],
      [-width / 2, gap],
    ].map(([dx, dy]) => new DOMRect(x + dx, y + dy, width, height)).find(isFree);
    label.style.visibility = box ? "" : "hidden";
    if (!box) return;
    label.style.translate = `${box.x - x}px ${box.y - y}px`;
    taken.push(box);
  });
}
