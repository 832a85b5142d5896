// Markers for sites and for the end of the longest trip.

function makePin(latLng, face, title, facts, options) {
  const label = element("span", "label", title);
  label.dir = "auto";
  const html = element("div", "");
  const stalk = Object.assign(element("i", "stalk"), { hidden: true });
  html.append(stalk, face, label);
  const icon = L.divIcon({ html, className: "marker", iconSize: [0, 0] });
  const marker = L.marker(latLng, { icon, riseOnHover: true, ...options });
  marker.bindTooltip(tip(title, facts), { direction: "top", offset: [0, -12] });
  return Object.assign(marker, { face, label, stalk });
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
  pin.label.hidden = true;
  return pin;
}

function tripPin(latLng, title) {
  const options = { keyboard: false, interactive: false };
  const pin = makePin(latLng, element("i", "trip-end"), title, [], options);
  pin.label.classList.add("trip-label");
  return pin;
}
