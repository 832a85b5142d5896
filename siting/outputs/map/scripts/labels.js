// Keeps pins apart, and puts their names where they hide least. All boxes are in window pixels.

const SAMPLED_CLIENTS = 2000;
const MOST_NAMES = 30;

function overlaps(a, b) {
  return a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
}

// A pin that would hide another steps aside, on a stalk that points to its true place.
function spreadPins(map, pins) {
  const width = pins[0]?.face.offsetHeight;
  const placed = [];
  for (const pin of pins) {
    const at = map.latLngToContainerPoint(pin.getLatLng());
    const steps = [[0, 0]];
    for (const length of [0.8, 1.2, 1.7]) {
      for (let eighth = 0; eighth < 8; eighth++) steps.push([length * width, (eighth * TURN) / 8]);
    }
    const offset = ([length, angle]) => L.point(length * Math.cos(angle), length * Math.sin(angle));
    const isFree = (step) => placed.every((other) => other.distanceTo(at.add(offset(step))) >= 0.85 * width);
    const step = steps.find(isFree) ?? steps[0];
    const { x, y } = offset(step);
    placed.push(at.add([x, y]));
    Object.assign(pin.face.style, { left: `${x}px`, top: `${y}px` });
    Object.assign(pin.stalk.style, { width: `${step[0]}px`, rotate: `${step[1]}rad` });
    pin.stalk.hidden = !step[0];
  }
}

// Scores a box by what it would hide: the clients under it, and above all the line along `path`.
function hiddenBy(map, clients, path) {
  const frame = map.getContainer().getBoundingClientRect();
  const onScreen = (latLng) => map.latLngToContainerPoint(latLng).add([frame.x, frame.y]);
  const line = path.map(onScreen);
  const stride = Math.ceil(clients.length / SAMPLED_CLIENTS);
  const dots = Array.from({ length: clients.length / stride }, (_, i) => onScreen(clients.latLng(i * stride)));
  return ({ left, top, right, bottom }) => {
    const box = L.bounds([left, top], [right, bottom]);
    const crosses = line.some((end, i) => i && L.LineUtil.clipSegment(line[i - 1], end, box));
    const under = dots.filter(({ x, y }) => x > left && x < right && y > top && y < bottom);
    return under.length + crosses * SAMPLED_CLIENTS;
  };
}

// A label that has no side free of pins, controls and earlier labels is hidden, and in a crowd so
// are the names of all sites but the chosen one.
function placeLabels(map, pins, hidden) {
  const container = map.getContainer();
  const frame = container.getBoundingClientRect();
  const obstacles = [...pins.map((pin) => pin.face), ...container.querySelectorAll(".leaflet-control")];
  const taken = obstacles.map((obstacle) => obstacle.getBoundingClientRect());
  const sizes = pins.map(({ label }) => [label.offsetWidth, label.offsetHeight]);
  const anchors = pins.map((pin) => pin.getElement().getBoundingClientRect());
  const isFree = (box) =>
    box.left > frame.left && box.right < frame.right && box.top > frame.top && box.bottom < frame.bottom &&
    !taken.some((other) => overlaps(box, other));
  const isCrowded = anchors.filter((anchor) => overlaps(anchor, frame)).length > MOST_NAMES;
  pins.forEach(({ face, label }, i) => {
    const [width, height] = sizes[i];
    const gap = taken[i].width / 2 + 2;
    const [x, y] = [taken[i].x + taken[i].width / 2, taken[i].y + taken[i].height / 2];
    const sides = [[gap, -height / 2], [-gap - width, -height / 2], [-width / 2, -gap - height], [-width / 2, gap]];
    const free = sides.map(([dx, dy]) => new DOMRect(x + dx, y + dy, width, height)).filter(isFree);
    const scores = free.map(hidden);
    const wanted = width && !(isCrowded && face.ariaPressed === "false");
    const box = wanted && free[scores.indexOf(Math.min(...scores))];
    label.style.visibility = box ? "" : "hidden";
    if (!box) return;
    label.style.translate = `${box.x - anchors[i].x}px ${box.y - anchors[i].y}px`;
    taken.push(box);
  });
}
