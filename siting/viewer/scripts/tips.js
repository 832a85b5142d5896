// What a client or site says when pointed at. Users' text only ever goes into `textContent`.

function element(tag, className, text = "") {
  const made = document.createElement(tag);
  made.className = className;
  made.textContent = text;
  return made;
}

// As in the panel, a name in two scripts reads from the left.
function nameElement(tag, className, name) {
  return Object.assign(element(tag, className, name), { dir: /[a-z]/i.test(name) ? "ltr" : "auto" });
}

// An open site goes by its `number` too.
function tip(title, facts, number) {
  const box = element("div", "tip");
  const heading = element("b", "", number ? `No. ${number}: ` : "");
  heading.append(nameElement("bdi", "", title));
  box.append(heading, ...facts.filter(Boolean).map((fact) => element("div", "", fact)));
  return box;
}

function measure(value, unit) {
  return `${value.toLocaleString("en", { maximumFractionDigits: 10 })} ${unit}`.trim();
}

// As in the panel: rounded up, to three digits or a whole number.
function trip(cost, unit) {
  const scale = 10 ** Math.max(0, 2 - Math.floor(Math.log10(cost || 1)));
  return measure(Math.ceil(cost * scale - 1e-6) / scale, unit);
}

function clientTip(backdrop, plan, i) {
  const { clients, sites, unit, demandUnit } = backdrop;
  // The two marks keep a right-to-left name from reordering the words around it.
  const name = (row) => `No. ${row + 1} (\u2068${sites.labels[plan.sites[row].candidate]}\u2069)`;
  const [site, closest] = [plan.site[i], plan.nearest[i]];
  const before = plan.baseline?.cost[i];
  const { cells } = clients;
  return tip(cells ? `Cell r${cells.rows[i]}c${cells.columns[i]}` : clients.labels[i], [
    clients.demand[i] !== 1 && measure(clients.demand[i], demandUnit),
    plan.outlier[i] && "Left out",
    site >= 0 && plan.unserved[i] > 0 && `Left out: ${measure(plan.unserved[i], demandUnit)}`,
    site >= 0 && plan.cost[i] >= 0 && `Site: ${name(site)}, ${trip(plan.cost[i], unit)}`,
    closest >= 0 && closest !== site &&
      `Nearest site: ${name(closest)}, ${trip(plan.nearestCost[i], unit)}`,
    closest < 0 && "No route to an open site",
    plan.baseline && `${plan.baseline.label}: ${before >= 0 ? trip(before, unit) : "no route"}`,
    plan.versus?.fact(i, unit),
  ]);
}
