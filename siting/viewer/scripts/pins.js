// Markers for sites and for the end of the longest trip.

function makePin(latLng, face, title, facts, { number, ...options }) {
  const label = nameElement("span", "label", title);
  const html = element("div", "");
  const stalk = Object.assign(element("i", "stalk"), { hidden: true });
  html.append(stalk, face, label);
  const icon = L.divIcon({ html, className: "marker", iconSize: [0, 0] });
  const marker = L.marker(latLng, { icon, riseOnHover: true, ...options });
  marker.bindTooltip(tip(title, facts, number), { direction: "top", offset: [0, -12] });
  return Object.assign(marker, { face, label, stalk, title, facts, number });
}

function sitePin(latLng, site, row, title, choose) {
  const face = element("button", "pin", row + 1);
  face.type = "button";
  // The keyboard reaches each site through the panel; a pin may be off the screen.
  face.tabIndex = -1;
  face.classList.toggle("existing", site.existing);
  face.classList.toggle("kept", site.kept);
  face.setAttribute("aria-label", `${row + 1} ${title}`);
  face.style.setProperty("--colour", site.colour);
  face.style.setProperty("--text", site.ink);
  return makePin(latLng, face, title, site.facts, { keyboard: false, number: row + 1 }).on("click", choose);
}

function closedPin(latLng, title, facts) {
  const pin = makePin(latLng, element("i", "key closed"), title, facts, { keyboard: false });
  pin.label.classList.add("closing-label");
  pin.label.dir = "ltr";
  pin.label.replaceChildren("Closes: ", nameElement("bdi", "", title));
  return Object.assign(pin, { closes: true });
}

// A site that only the earlier plan had. It was never built, so it does not close.
function earlierPin(latLng, title) {
  const pin = makePin(latLng, element("i", "key earlier"), title, ["In the earlier plan"], { keyboard: false });
  pin.label.dir = "ltr";
  pin.label.replaceChildren("In the earlier plan: ", nameElement("bdi", "", title));
  return pin;
}

// The chosen site's facts, in a corner where they stay and can be copied.
function makeCard(map) {
  const card = Object.assign(element("div", "card"), { hidden: true, role: "status" });
  L.DomEvent.disableClickPropagation(card);
  Object.assign(L.control({ position: "topright" }), { onAdd: () => card }).addTo(map);
  return card;
}

function tripPin(latLng, title) {
  const options = { keyboard: false, interactive: false };
  const pin = makePin(latLng, element("i", "trip-end"), title, [], options);
  pin.label.classList.add("trip-label");
  pin.featured = true;
  return pin;
}
