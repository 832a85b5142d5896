// One plan against another: whose trip is shorter or longer, and which sites only the other has.

const [SHORTER, SAME, LONGER, NEITHER, UNMATCHED] = [0, 1, 2, 3, 4]; // As in `changeColours`.

// A comparison stores each part of its plans' backdrops once.
function backdropOf(data, plan) {
  const filled = (part) =>
    typeof part === "number"
      ? data.parts[part]
      : Object.fromEntries(Object.entries(part).map(([key, value]) => [key, filled(value)]));
  return plan?.backdrop ? filled(plan.backdrop) : data.backdrop;
}

// Each client's trip, to its site or else the nearest, rounded up to so many decimals.
function wholeTrips(packed, decimals) {
  const [own, nearest] = [packed.cost, packed.nearestCost].map((trips) =>
    unpackIntegers(trips.values).map((value) => (value < 0 ? Infinity : Math.ceil(value / 10 ** (trips.decimals - decimals)))));
  return own.map((trip, i) => (trip < Infinity ? trip : nearest[i]));
}

function readVersus(packed, other) {
  // Two plans may be rounded differently, which must not pass for a change.
  const columns = [packed, other].flatMap((plan) => [plan.cost, plan.nearestCost]);
  const used = columns.filter((trips) => unpackIntegers(trips.values).some((value) => value > 0));
  const decimals = Math.min(9, ...used.map((trips) => trips.decimals));
  const [now, theirs] = [packed, other].map((plan) => wholeTrips(plan, decimals));
  const keysOf = (plan, trips) => (plan.clientKeys ? unpackIntegers(plan.clientKeys) : trips.map((_, i) => i));
  const byKey = new Map(keysOf(other, theirs).map((key, i) => [key, theirs[i]]));
  const before = keysOf(packed, now).map((key) => byKey.get(key));
  const classes = before.map((trip, i) => {
    if (trip === undefined) return UNMATCHED;
    if (trip === now[i]) return trip < Infinity ? SAME : NEITHER;
    return now[i] < trip ? SHORTER : LONGER;
  });
  const fact = (i, unit) => {
    const text = before[i] === undefined ? "no such client" : before[i] < Infinity ? trip(before[i] / 10 ** decimals, unit) : "no route";
    return `In \u2068${other.name}\u2069: ${text}`;
  };
  return { classes, colours: packed.changeColours, fact };
}

// The sites that the other plan opens and this one does not.
function rivalPins(packed, other, { sites }) {
  const { latLng } = unpackPoints(sites);
  const ours = new Set(packed.siteKeys);
  return other.sites
    .filter((_, row) => !ours.has(other.siteKeys[row]))
    .map(({ candidate }) => {
      const facts = [`Open in \u2068${other.name}\u2069, not in \u2068${packed.name}\u2069`];
      const pin = makePin(latLng(candidate), element("i", "key rival"), sites.labels[candidate], facts, { keyboard: false });
      pin.label.classList.add("rival-label");
      pin.label.dir = "ltr";
      pin.label.replaceChildren("Only in ", nameElement("bdi", "", other.name), ": ", nameElement("bdi", "", pin.title));
      return pin;
    });
}

// Gives the function that says what goes with the plan in view, and returns the rival to draw.
function startRivals(root, changed) {
  const select = root.querySelector("select.rival");
  let last = null;
  select.addEventListener("change", changed);
  return (index) => {
    // Showing the rival itself turns the pair round.
    if (select.value === String(index)) select.value = last ?? "";
    last = index;
    for (const option of select.options) option.disabled = option.value === String(index);
    let rival = null;
    for (const sentence of root.querySelectorAll("[data-pair]")) {
      sentence.hidden = sentence.dataset.pair !== `${index} ${select.value}`;
      if (!sentence.hidden) rival = { index: Number(select.value), isComparable: "comparable" in sentence.dataset };
    }
    return rival;
  };
}
