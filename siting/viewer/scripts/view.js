// The map: a backdrop, and one plan at a time on top of it.

const PANES = ["water", "roads", "regions", "idle", "clients", "outliers", "candidates", "vetoed", "zones", "avoided", "trip", "zoneNames", "places"];
// A surface would bury the roads, and its regions bulge around each cell centre that is at sea.
const SURFACE_PANES = ["regions", "water", "idle", "clients", "outliers", "roads", ...PANES.slice(6)];

function where(count, test) {
  return Array.from({ length: count }, (_, i) => i).filter(test);
}

function readBackdrop(packed) {
  const demand = unpackNumbers(packed.clients.demand);
  // A dot's area follows demand, but no single giant may shrink all others to nothing.
  const sorted = Float64Array.from(demand.filter((amount) => amount > 0)).sort();
  const large = sorted[Math.floor(0.8 * sorted.length)] ?? 1;
  const size = demand.map((amount) => (amount ? clamp(Math.sqrt(amount / large), 0.3, 1.6) : 0.4));
  const { water, rivers, avoided, zones, places, clients: { cells: grid } } = packed;
  const shores = { ...water, ...unpackLines(water) };
  const cells = grid && {
    water: shores,
    size: grid.size,
    rows: unpackIntegers(grid.rows),
    columns: unpackIntegers(grid.columns),
    opacity: unpackNumbers(grid.opacity),
  };
  return {
    ...packed,
    water: shores,
    rivers: { ...rivers, ...unpackLines(rivers) },
    avoided: avoided && { areas: unpackLines(avoided.areas), lines: unpackLines(avoided.lines) },
    zones: { ...zones, borders: unpackLines(zones.borders), spots: unpackPoints(zones.spots) },
    places: { ...places, ...unpackPoints(places), major: unpackIntegers(places.major) },
    roads: packed.roads.map((roads) => ({ ...roads, ...unpackLines(roads) })),
    clients: { ...packed.clients, ...unpackPoints(packed.clients), demand, size, cells },
    sites: { ...packed.sites, ...unpackPoints(packed.sites) },
  };
}

function readPlan(packed, { clients, sites }, rival) {
  const plan = { ...packed };
  for (const key of ["site", "nearest", "outlier", "idle", "band", "candidate", "vetoed"]) plan[key] = unpackIntegers(packed[key]);
  for (const key of ["cost", "nearestCost", "unserved"]) plan[key] = unpackNumbers(packed[key]);
  plan.points = {
    idle: where(clients.length, (i) => plan.idle[i]),
    candidates: where(sites.length, (i) => plan.candidate[i]),
    vetoed: where(sites.length, (i) => plan.vetoed[i]),
  };
  // A colouring has a layer for the served and one for those left out.
  const colouring = (outlier, cost, served, leftOut = served) => {
    // Longest trips first: where dots are pooled, the worst off is the one that shows.
    const among = (isOut) =>
      where(clients.length, (i) => !plan.idle[i] && outlier[i] === isOut).sort((a, b) => cost(b) - cost(a));
    return { clients: { ...served, points: among(0) }, outliers: { ...leftOut, points: among(1), leftOut: true } };
  };
  const orEndless = (cost) => (cost >= 0 ? cost : Number.MAX_VALUE);
  const cost = (i) => orEndless(plan.outlier[i] ? plan.nearestCost[i] : plan.cost[i]);
  plan.colourings = {
    site: () =>
      colouring(
        plan.outlier,
        cost,
        { classes: plan.site, colours: plan.sites.map((site) => site.deep) },
        { classes: plan.band, colours: plan.leftOutColours, opacity: plan.leftOutOpacity },
      ),
    cost: () => colouring(plan.outlier, cost, { classes: plan.band, colours: plan.bandColours }),
  };
  if (packed.baseline) {
    const { band, outlier, change, colours } = packed.baseline;
    const before = unpackNumbers(packed.baseline.cost);
    plan.baseline = { ...packed.baseline, cost: before };
    plan.colourings.change = () => colouring(plan.outlier, cost, { classes: unpackIntegers(change), colours });
    plan.colourings.today = () =>
      colouring(unpackIntegers(outlier), (i) => orEndless(before[i]), { classes: unpackIntegers(band), colours: plan.bandColours });
  }
  if (rival) {
    plan.versus = readVersus(packed, rival);
    plan.colourings.versus = () => colouring(plan.outlier, cost, plan.versus);
  }
  return plan;
}

class View {
  // `choose(row)` is told of a click on a site or its region, and gets null for one beside them.
  constructor(map, packed, choose) {
    Object.assign(this, { map, choose, plan: null, chosen: null, numbersAll: false, colouring: "site", pins: [], path: [], regions: [], opened: [] });
    for (const name of PANES) map.createPane(name).style.pointerEvents = "none";
    this.setBackdrop(packed);
    this.layers = {
      ...this.paintings(),
      regions: L.layerGroup(),
      trip: L.layerGroup(),
      closed: L.layerGroup(),
      earlier: L.layerGroup(),
      rivals: L.layerGroup().addTo(map),
      places: L.layerGroup(),
    };
    this.layers.water.addTo(map);
    this.card = makeCard(map);
    this.sitePins = L.layerGroup().addTo(map);
    this.hover = L.tooltip({ direction: "top", offset: [0, -6] });
    map.on("mousemove", (event) => this.point(event));
    map.on("mouseout movestart", () => this.hover.remove());
    map.on("click", (event) => this.click(event));
    map.on("zoomstart", () => ["places", "zoneNames"].forEach((name) => map.getPane(name).replaceChildren()));
    map.on("moveend", () => this.placeLabels());
  }

  setBackdrop(packed) {
    if (packed === this.packedBackdrop) return;
    this.packedBackdrop = packed;
    this.backdrop = readBackdrop(packed);
    // Below Leaflet's overlay pane, so that layers which users add lie on top.
    const { cells } = this.backdrop.clients;
    (cells ? SURFACE_PANES : PANES).forEach((name, i) => (this.map.getPane(name).style.zIndex = 300 + i));
    this.map.getPane("roads").classList.toggle("over-surface", Boolean(cells));
  }

  paintings() {
    const faded = (i) => this.chosen !== null && this.plan.site[i] !== this.chosen;
    const grey = ({ length }) => ({ classes: new Uint8Array(length), colours: ["#9aa0a6"] });
    const ofBackdrop = (name, paint) =>
      new Painting(name, (context, view) => this.backdrop[name] && paint(context, view, this.backdrop[name]));
    const ofPlan = (name, paint) =>
      new Painting(name, (context, view) => this.plan && paint(context, view, this.backdrop, this.pointsOf(name)));
    return {
      water: ofBackdrop("water", (context, view, water) => {
        paintRoads(context, view, [this.backdrop.rivers]);
        paintWater(context, view, water);
      }),
      roads: ofBackdrop("roads", paintRoads),
      avoided: ofBackdrop("avoided", paintAvoided),
      zones: ofBackdrop("zones", paintBorders),
      idle: ofPlan("idle", (context, view, { clients }, shown) => paintClients(context, view, clients, shown, grey(clients), faded)),
      clients: ofPlan("clients", (context, view, { clients }, shown) =>
        paintClients(context, view, clients, shown, this.coloured.clients, faded)),
      candidates: ofPlan("candidates", (context, view, { sites }, shown) => paintCandidates(context, view, sites, shown)),
      vetoed: ofPlan("vetoed", (context, view, { sites }, shown) => paintCandidates(context, view, sites, shown, VETOED)),
      outliers: ofPlan("outliers", (context, view, { clients }, shown) =>
        paintOutliers(context, view, clients, shown, this.coloured.outliers, this.plan.mostCrosses)),
    };
  }

  pointsOf(layer) {
    return this.plan.points[layer] ?? this.coloured[layer].points;
  }

  colourBy(colouring) {
    this.colouring = colouring;
    this.coloured = this.plan && (this.plan.colourings[colouring] ?? this.plan.colourings.cost)();
    this.refresh();
  }

  // The clients, and the sites, regions and trip of these plans, each given with its backdrop.
  extent(plans) {
    const { clients } = this.backdrop;
    const bounds = L.latLngBounds([]);
    const anyDemand = clients.demand.some(Boolean);
    clients.demand.forEach((demand, i) => (demand || !anyDemand) && bounds.extend(clients.latLng(i)));
    for (const [plan, backdrop] of plans) {
      const sites = unpackPoints(backdrop.sites);
      for (const site of plan.sites) bounds.extend(sites.latLng(site.candidate));
      const closed = unpackPoints(plan.closed);
      plan.closed.rows.forEach((_, i) => bounds.extend(closed.latLng(i)));
      const lines = [plan.trip?.line, ...plan.sites.map((site) => site.region)].filter(Boolean);
      for (const vertex of lines.flatMap(unpackLatLngs).flat()) bounds.extend(vertex);
    }
    return bounds;
  }

  // A `rival` is another plan with its `backdrop`; if it `isComparable`, its trips are weighed too.
  show(packed, backdrop, rival) {
    const { regions, trip, closed, earlier, rivals } = this.layers;
    this.plan = null;
    if (packed) this.setBackdrop(backdrop);
    for (const group of [regions, trip, closed, earlier, rivals, this.sitePins]) group.clearLayers();
    this.popup?.remove();
    Object.assign(this, { chosen: null, pins: [], path: [], regions: [], opened: [], closing: [] });
    this.plan = packed && readPlan(packed, this.backdrop, rival?.isComparable && rival.plan);
    if (packed?.trip) this.addTrip(packed.trip);
    if (packed) this.addClosed(packed.closed);
    if (packed && !rival) this.addEarlier(packed.earlier);
    packed?.sites.forEach((site, row) => this.addSite(site, row));
    const isShared = (row) => (rival ? rival.plan.siteKeys.includes(packed.siteKeys[row]) : packed.shared?.[row]);
    // Existing sites that stay beside new ones would all be marked, which says nothing.
    this.opened.forEach((pin, row) => pin.face.classList.toggle("shared", Boolean(isShared(row)) && !packed.sites[row].kept));
    // What the plan changes is featured, if it is little: it keeps its size and name in a crowd.
    const added = this.opened.filter((_, row) => !packed.sites[row].existing);
    const lacking = packed && rival ? rivalPins(packed, rival.plan, rival.backdrop) : [];
    this.pins.push(...lacking.map((pin) => pin.addTo(rivals)));
    for (const changes of [added, this.closing.filter(Boolean), earlier.getLayers(), lacking]) {
      for (const pin of changes) pin.featured = changes.length <= FEW_PINS;
    }
    for (const pin of this.opened) pin.face.classList.toggle("minor", this.opened.length > FEW_PINS && !pin.featured);
    this.colourBy(this.colouring);
  }

  addSite(site, row) {
    const { sites } = this.backdrop;
    const at = sites.latLng(site.candidate);
    const pin = sitePin(at, site, row, sites.labels[site.candidate], () => this.choose(row));
    const region = L.polygon(unpackLatLngs(site.region), { pane: "regions", className: "region" });
    this.pins.push(pin.addTo(this.sitePins));
    this.opened.push(Object.assign(pin, { load: site.load }));
    region.on("click", (event) => Object.assign(event.originalEvent, { region: row }));
    this.regions.push(region.addTo(this.layers.regions));
  }

  addTrip({ line, label, clientEnd }) {
    const [path] = unpackLatLngs(line);
    this.path = path;
    for (const [color, weight] of [["#fff", 6], [INK, 2.5]]) {
      L.polyline(path, { pane: "trip", color, weight, interactive: false }).addTo(this.layers.trip);
    }
    this.pins.push(tripPin(path.at(clientEnd), label).addTo(this.layers.trip));
  }

  addClosed(packed) {
    const { latLng } = unpackPoints(packed);
    packed.rows.forEach((row, i) => {
      this.closing[row] = closedPin(latLng(i), packed.labels[i], packed.facts[i]);
      this.pins.push(this.closing[row].addTo(this.layers.closed));
    });
  }

  addEarlier(packed) {
    const { latLng } = unpackPoints(packed);
    packed.labels.forEach((label, i) => this.pins.push(earlierPin(latLng(i), label).addTo(this.layers.earlier)));
  }

  placeLabels() {
    const { map, layers, backdrop } = this;
    const rank = (pin) => (layers.trip.hasLayer(pin) ? 3 : !pin.featured ? 4 : layers.closed.hasLayer(pin) ? 1 : 2);
    const shown = this.pins.filter((pin) => map.hasLayer(pin));
    shown.sort((a, b) => rank(a) - rank(b) || (b.load ?? 0) - (a.load ?? 0));
    const anyShrunk = spreadPins(map, shown.filter((pin) => !layers.trip.hasLayer(pin)), this.numbersAll);
    map.getContainer().closest(".siting").querySelector(".shrunk").style.visibility = anyShrunk ? "" : "hidden";
    const room = new Room(map, shown);
    const hidden = hiddenBy(map, backdrop.clients, map.hasLayer(layers.trip) ? this.path : []);
    const names = map.hasLayer(layers.places) ? placeNames(map, room, backdrop.places, map.getPane("places"), hidden) : null;
    for (const first of [true, false]) {
      placeLabels(room, shown, hidden, (pin) => Boolean(pin.featured || pin.chosen) === first);
      names?.next();
      if (first) nameZones(map, room, map.hasLayer(layers.zones) ? backdrop.zones : null);
    }
    if (!names) map.getPane("places").replaceChildren();
  }

  toggle(name, on) {
    if (on) this.layers[name].addTo(this.map);
    else this.layers[name].remove();
    this.placeLabels();
  }

  // Redraws what depends on the chosen site and the colouring.
  refresh() {
    const bySite = this.colouring === "site";
    this.regions.forEach((region, row) => {
      const chosen = row === this.chosen;
      const faded = this.chosen !== null && !chosen;
      const { colour, deep } = this.plan.sites[row];
      region.setStyle({
        color: chosen ? INK : bySite ? deep : INK,
        weight: chosen ? 2 : bySite ? 0.7 : 1,
        // Without its tint a solid outline would pass for a road.
        dashArray: bySite || chosen ? null : "3 3",
        opacity: faded ? 0.3 : 0.85,
        fillColor: bySite ? colour : "#fff",
        fillOpacity: (!bySite ? 0.45 : faded ? 0.06 : chosen ? 0.36 : 0.24) * (this.backdrop.clients.cells ? 0.4 : 1),
      });
      if (chosen) region.bringToFront();
      this.opened[row].chosen = chosen;
      this.opened[row].face.setAttribute("aria-pressed", chosen);
    });
    const pin = this.opened[this.chosen];
    this.card.hidden = !pin;
    if (pin) this.card.replaceChildren(tip(pin.title, pin.facts, pin.number));
    for (const layer of Object.values(this.layers)) layer.repaint?.();
    this.placeLabels();
  }

  // Moves the map only if the site or its region is out of sight, or too small to make out.
  reveal(row) {
    const bounds = L.latLngBounds([this.backdrop.sites.latLng(this.plan.sites[row].candidate)]);
    if (!this.regions[row].isEmpty()) bounds.extend(this.regions[row].getBounds());
    const roomy = Math.min(17, this.map.getBoundsZoom(bounds) - 0.6);
    if (this.map.getBounds().pad(0.05).contains(bounds) && roomy < this.map.getZoom() + 1.5) return;
    this.map.setView(bounds.getCenter(), roomy);
  }

  // The outlier, candidate or client at a place, among the layers that are on.
  find(latLng, reach) {
    const { clients, sites } = this.backdrop;
    const shown = (name) => (this.plan && this.map.hasLayer(this.layers[name]) ? this.pointsOf(name) : []);
    // Cells tile the land, so the one pointed at is the nearest of any kind, however large it is.
    const cell = clients.cells && (Math.hypot(...clients.cells.size) * 2 ** this.map.getZoom() * 256) / 720;
    const unused = ["candidates", "vetoed"];
    const order = cell ? [unused, ["outliers", "clients", "idle"]] : [["outliers"], unused, ["clients"], ["idle"]];
    for (const names of order) {
      const points = names === unused ? sites : clients;
      const within = points === clients ? Math.max(reach, cell ?? 0) : reach;
      const i = nearest(this.map, latLng, points, [].concat(...names.map(shown)), within);
      if (i === undefined) continue;
      const fact = points === sites && this.plan.vetoed[i] ? "Candidate, vetoed" : "Candidate, not chosen";
      const content = points === sites ? tip(sites.labels[i], [fact]) : clientTip(this.backdrop, this.plan, i);
      return { at: points.latLng(i), content };
    }
    return null;
  }

  point({ latlng, originalEvent }) {
    const covered = originalEvent.buttons || originalEvent.target.closest(".marker, .leaflet-popup, .leaflet-control");
    const found = !covered && this.find(latlng, 6);
    if (found) this.hover.setLatLng(found.at).setContent(found.content).addTo(this.map);
    else this.hover.remove();
  }

  click({ latlng, originalEvent }) {
    this.choose(originalEvent.region ?? null);
    // A finger cannot hover.
    const found = this.find(latlng, 12);
    if (found && originalEvent.pointerType === "touch") this.open(found);
  }

  open({ at, content }) {
    this.hover.remove();
    this.popup = L.popup({ offset: [0, 2] }).setLatLng(at).setContent(content).openOn(this.map);
  }

  openClosed(row) {
    const pin = this.closing[row];
    if (!pin) return;
    this.map.setView(pin.getLatLng(), Math.max(this.map.getZoom(), 14), { animate: false });
    this.open({ at: pin.getLatLng(), content: tip(pin.title, pin.facts) });
  }

  openClient(i) {
    const at = this.backdrop.clients.latLng(i);
    if (this.backdrop.clients.cells && this.map.getZoom() < 12) this.map.setView(at, 12, { animate: false });
    this.map.panInside(at, { padding: [60, 60], animate: false });
    this.open({ at, content: clientTip(this.backdrop, this.plan, i) });
  }
}
