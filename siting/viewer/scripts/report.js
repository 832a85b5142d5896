// Joins the panel, the legend and the map. All look-ups start at `root`, so a page can hold two.

function startReport(map, data) {
  const root = map.getContainer().closest(".siting");
  const draw = data.backdrop && startMap(root, map, data);
  const search = root.querySelector(".search") && startSearch(root);
  let shown;
  const rivalOf = root.querySelector("select.rival") && startRivals(root, () => show(shown));
  const show = (index) => {
    shown = index;
    for (const article of root.querySelectorAll("[data-plan]")) {
      article.hidden = Number(article.dataset.plan) !== index;
    }
    markSite(root, null);
    const rival = rivalOf?.(index);
    draw?.(index, rival);
    search?.();
  };
  root.querySelectorAll(".sortable").forEach(startTable);
  if (root.matches(".several")) startSwitcher(root, show);
  else show(0);
}

function each(root, selector, type, act) {
  for (const found of root.querySelectorAll(selector)) found.addEventListener(type, () => act(found));
}

function markSite(root, row) {
  for (const button of root.querySelectorAll("[data-site]")) {
    button.setAttribute("aria-pressed", Number(button.dataset.site) === row);
  }
}

// Gives the function that draws a plan, if need be against a rival.
function startMap(root, map, data) {
  const plans = data.plans.map((plan) => plan && [plan, backdropOf(data, plan)]);
  const [, first] = plans.find(Boolean);
  const choose = (row) => {
    view.chosen = row === view.chosen ? null : row;
    view.refresh();
    markSite(root, view.chosen);
  };
  const view = new View(map, first, (row) => {
    choose(row);
    // Only a panel beside the map may scroll: on a phone that would take the map away.
    if (root.offsetWidth > map.getSize().x) {
      root.querySelector("article:not([hidden]) [aria-pressed=true]")?.scrollIntoView({ block: "nearest" });
    }
  });
  const showMap = () => map.getContainer().scrollIntoView({ block: "nearest" });
  each(root, "[data-site]", "click", (button) => {
    if (!view.plan) return;
    choose(Number(button.dataset.site));
    if (view.chosen === null) return;
    view.reveal(view.chosen);
    showMap();
  });
  each(root, "[data-closed]", "click", (button) => {
    view.openClosed(Number(button.dataset.closed));
    showMap();
  });
  each(root, "[data-client]", "click", (button) => {
    if (!view.plan) return;
    view.openClient(Number(button.dataset.client));
    showMap();
  });
  root.addEventListener("keydown", (event) => event.key === "Escape" && choose(null));

  L.control.scale({ imperial: false }).addTo(map);
  map.attributionControl.setPrefix('<a href="https://leafletjs.com">Leaflet</a>');
  map.attributionControl.addAttribution(asHtml(data.backdrop.credit));
  // The plans of a comparison may be in different parts of the world.
  let { area } = first;
  const extent = () => view.extent(plans.filter((found) => found && found[1].area === area));
  const reframe = startFraming(root, view, extent());
  view.layers.tiles = makeTiles(root, data.tiles);
  // Tiles that arrive know the coast better, also beyond the extract.
  view.layers.tiles.on("tileload remove", ({ type }) => (map.getPane("water").hidden = type === "tileload"));
  const colourBy = startLegend(root, view);
  let wasWeighed = false;
  return (index, rival) => {
    const [plan, backdrop] = plans[index] ?? [null];
    const [other, theirs] = plans[rival?.index] ?? [];
    view.show(plan, backdrop, other && { ...rival, plan: other, backdrop: theirs });
    if (plan && backdrop.area !== area) {
      area = backdrop.area;
      reframe(extent());
    }
    if (!data.parts) return;
    const isWeighed = Boolean(view.plan?.versus);
    for (const keys of root.querySelectorAll("[data-legend]")) keys.hidden = Number(keys.dataset.legend) !== index;
    for (const key of root.querySelectorAll(".rival-key")) key.hidden = !other;
    for (const key of root.querySelectorAll(".alone-key")) key.hidden = Boolean(other);
    for (const option of root.querySelectorAll(".colouring [value=versus]")) option.disabled = !isWeighed;
    if (isWeighed && !wasWeighed) colourBy("versus");
    else if (plan && !view.plan.colourings[view.colouring]) colourBy("site");
    wasWeighed = isWeighed;
  };
}

function asHtml(text) {
  return element("span", "", text).innerHTML;
}

// Keeps the whole plan in view through resizing and printing, until the reader moves the map.
// Gives the function that frames another extent.
function startFraming(root, view, extent) {
  const { map } = view;
  const fit = () => map.fitBounds(extent, { padding: [18, 18], maxZoom: 17, animate: false });
  const place = () => [map.getCenter(), map.getZoom()];
  let fitted;
  const resize = (change) => {
    const [centre, zoom] = place();
    const moved = fitted && (zoom !== fitted[1] || map.project(centre).distanceTo(map.project(fitted[0])) > 3);
    change?.(moved);
    map.invalidateSize({ animate: false });
    if (moved) return void map.fire("moveend");
    fit();
    fitted = place();
  };
  resize();
  new ResizeObserver(() => resize()).observe(map.getContainer());
  // The browser lays out paper too late for the map to follow, so the size is set beforehand.
  for (const [type, on] of [["beforeprint", true], ["afterprint", false]]) {
    addEventListener(type, () => {
      for (const table of root.querySelectorAll("details")) table.open ||= on;
      resize((moved) => {
        root.classList.toggle("printing", on);
        const closeups = on && !moved ? makeCloseups(view, extent) : [];
        root.querySelector(".closeups").replaceChildren(...closeups);
        view.numbersAll = on && !closeups.length;
      });
    });
  }

  const home = element("a", "home", "⌂");
  Object.assign(home, { href: "#", title: "Show the whole plan", role: "button", ariaLabel: "Show the whole plan" });
  const reframe = (bounds) => {
    extent = bounds;
    fitted = null;
    resize();
  };
  L.DomEvent.on(home, "click dblclick", L.DomEvent.stop).on(home, "click", () => reframe(extent));
  map.zoomControl.getContainer().append(home);
  return reframe;
}

function makeTiles(root, { url, credit, maxZoom }) {
  const [field, error] = [root.querySelector(".tile-url"), root.querySelector(".tile-error")];
  const tiles = L.tileLayer(url, { attribution: asHtml(credit), maxNativeZoom: maxZoom, maxZoom: 19, opacity: 0.6 });
  tiles.on("add remove", ({ type }) => (field.hidden = type === "remove"));
  tiles.on("tileerror tileload remove", ({ type }) => (error.hidden = type !== "tileerror"));
  field.addEventListener("change", () => {
    // Leaflet throws on any other placeholder.
    const isValid = !/[{}]/.test(field.value.replace(/\{(-?y|[xzsr])\}/g, ""));
    error.hidden = isValid;
    if (isValid) tiles.setUrl(field.value);
  });
  return tiles;
}

// Gives the function that chooses a colouring.
function startLegend(root, view) {
  const toggle = ({ checked, dataset: { layer } }) => {
    // A layer may have a box for each colouring.
    for (const box of root.querySelectorAll(`[data-layer=${layer}]`)) box.checked = checked;
    view.toggle(layer, checked);
  };
  root.querySelectorAll("[data-layer]").forEach(toggle);
  each(root, "[data-layer]", "change", toggle);
  const colourBy = (value) => {
    for (const select of root.querySelectorAll(".colouring")) select.value = value;
    for (const key of root.querySelectorAll("[data-colouring]")) key.hidden = !key.matches(`[data-colouring~=${value}]`);
    view.colourBy(value);
  };
  each(root, ".colouring", "change", ({ value }) => colourBy(value));
  return colourBy;
}
