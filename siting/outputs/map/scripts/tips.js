// What a client or site says when pointed at. Users' text only ever goes into `textContent`.

function element(tag, className, text = "") {
  const made = document.createElement(tag);
  made.className = className;
  made.textContent = text;
  return made;
}

function tip(title, facts) {
  const box = element("div", "tip");
  const heading = element("b", "", title);
  heading.dir = "auto";
  box.append(heading, ...facts.filter(Boolean).map((fact) => element("div", "", fact)));
  return box;
}

function measure(value, unit) {
  return `${value.toLocaleString("en", { maximumFractionDigits: 10 })} ${unit}`.trim();
}

function clientTip(backdrop, plan, i) {
  const { clients, sites, unit, demandUnit } = backdrop;
  // The two marks keep a right-to-left name from reordering the words around it.
  const name = (row) => `\u2068${sites.labels[plan.sites[row].candidate]}\u2069`;
  const [site, closest] = [plan.site[i], plan.nearest[i]];
  const before = plan.baseline?.cost[i];
  return tip(clients.labels[i], [
    clients.demand[i] !== 1 && measure(clients.demand[i], demandUnit),
    plan.outlier[i] && "Left out",
    site >= 0 && plan.unserved[i] > 0 && `Left out: ${measure(plan.unserved[i], demandUnit)}`,
    site >= 0 && plan.cost[i] >= 0 && `Site: ${name(site)}, ${measure(plan.cost[i], unit)}`,
    closest >= 0 && closest !== site &&
      `Nearest site: ${name(closest)}, ${measure(plan.nearestCost[i], unit)}`,
    closest < 0 && "No route to an open site",
    before >= 0 && `In the baseline: ${measure(before, unit)}`,
  ]);
}
