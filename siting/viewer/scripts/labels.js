// Keeps pins apart, and puts names where they hide least. All boxes are in window pixels.

const SAMPLED_CLIENTS = 2000;
const FEW_PINS = 12;
const PIXELS_A_NAME = 22000;
const FOREMOST_PLACES = 4;
const VILLAGE_ZOOM = 13;
const STREET_ZOOM = 16;

function overlaps(a, b) {
  return a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
}

// A pin that would hide another steps aside, on a stalk that points to its true place. In a crowd
// it shrinks to a dot instead, unless it is featured. Earlier pins have the right of way.
// With `numbersAll`, as on paper, a pin shrinks only if it finds no room at all.
function spreadPins(map, pins, numbersAll) {
  const inView = pins.filter((pin) => map.getBounds().contains(pin.getLatLng()));
  const isCrowd = inView.length > FEW_PINS && map.getZoom() < STREET_ZOOM;
  const size = map.getSize();
  const isRoomy = numbersAll || inView.length <= (size.x * size.y) / PIXELS_A_NAME;
  for (const pin of pins) pin.face.classList.remove("dot");
  const widths = pins.map((pin) => pin.face.offsetHeight);
  const placed = [];
  pins.forEach((pin, i) => {
    const at = map.latLngToContainerPoint(pin.getLatLng());
    const yields = isCrowd && !pin.featured && !pin.chosen;
    const steps = [[0, 0]];
    for (const length of yields && !isRoomy ? [] : [0.8, 1.2, 1.7, 2.4]) {
      for (let eighth = 0; eighth < 8; eighth++) steps.push([length * widths[i], (eighth * TURN) / 8]);
    }
    const room = yields && !isRoomy ? (size.x < 500 ? 1.9 : 1.25) : 0.95;
    const offset = ([length, angle]) => L.point(length * Math.cos(angle), length * Math.sin(angle));
    const isFree = (step) => {
      const spot = at.add(offset(step));
      return placed.every(([other, width]) => other.distanceTo(spot) >= (room * (width + widths[i])) / 2);
    };
    const free = steps.find(isFree);
    const step = free ?? steps[0];
    const { x, y } = offset(step);
    pin.shrunk = yields && !free;
    if (!pin.shrunk) placed.push([at.add([x, y]), widths[i]]);
    pin.face.classList.toggle("dot", pin.shrunk);
    // A stalk goes under the pin that it steps away from.
    pin.setZIndexOffset(pin.shrunk ? 0 : pin.chosen ? 9000 : (pin.featured ? 4000 : 0) + (step[0] ? 2000 : 4000));
    if (pin.closes && pin.featured) {
      // Later pins leave room for its name, on the wider side.
      const side = at.x + x > pin.label.offsetWidth + widths[i] ? -1 : 1;
      for (let along = widths[i]; along < pin.label.offsetWidth + widths[i] / 2; along += 8) {
        placed.push([at.add([x + side * along, y]), widths[i] + 6]);
      }
    }
    Object.assign(pin.face.style, { left: `${x}px`, top: `${y}px` });
    Object.assign(pin.stalk.style, { width: `${step[0]}px`, rotate: `${step[1]}rad` });
    pin.stalk.hidden = !step[0];
  });
  return inView.some((pin) => pin.shrunk);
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

// The part of the map that no pin, control or name has taken yet.
class Room {
  constructor(map, pins) {
    const container = map.getContainer();
    const obstacles = [...pins.map((pin) => pin.face), ...container.querySelectorAll(".leaflet-control")];
    this.frame = container.getBoundingClientRect();
    this.taken = obstacles.map((obstacle) => obstacle.getBoundingClientRect());
  }

  // The free boxes of a size at `gap` pixels to the right of a point, left, above and below.
  around(x, y, width, height, gap) {
    const sides = [[gap, -height / 2], [-gap - width, -height / 2], [-width / 2, -gap - height], [-width / 2, gap]];
    return sides.map(([dx, dy]) => new DOMRect(x + dx, y + dy, width, height)).filter((box) => this.has(box));
  }

  has(box) {
    const { left, right, top, bottom } = this.frame;
    const inside = box.left > left && box.right < right && box.top > top && box.bottom < bottom;
    return inside && !this.taken.some((other) => overlaps(box, other));
  }
}

// A label that has no free side is hidden, and in a crowd so are all but the featured and the chosen.
function placeLabels(room, pins, hidden, isWanted) {
  const { frame, taken } = room;
  const sizes = pins.map(({ label }) => [label.offsetWidth, label.offsetHeight]);
  const anchors = pins.map((pin) => pin.getElement().getBoundingClientRect());
  const isCrowd = anchors.filter((anchor) => overlaps(anchor, frame)).length > (frame.width * frame.height) / PIXELS_A_NAME;
  pins.forEach((pin, i) => {
    if (!isWanted(pin)) return;
    const { label, featured, chosen, shrunk, closes } = pin;
    const [width, height] = sizes[i];
    const [x, y] = [taken[i].x + taken[i].width / 2, taken[i].y + taken[i].height / 2];
    const gap = taken[i].width / 2 + 2;
    const wanted = width && !shrunk && (featured || chosen || !isCrowd);
    let free = wanted ? room.around(x, y, width, height, gap) : [];
    // What the plan changes is named even where that covers a neighbour.
    if (wanted && !free.length && closes && featured && overlaps(anchors[i], frame)) {
      free = [new DOMRect(clamp(x - width / 2, frame.left, frame.right - width), y - gap - height, width, height)];
    }
    const scores = free.map(hidden);
    const box = free[scores.indexOf(Math.min(...scores))];
    label.style.visibility = box ? "" : "hidden";
    if (!box) return;
    label.style.translate = `${box.x - anchors[i].x}px ${box.y - anchors[i].y}px`;
    taken.push(box);
  });
}

// Names each zone on its spot, or beside it where that is taken.
function nameZones(map, room, zones) {
  const pane = map.getPane("zoneNames");
  const bounds = map.getBounds();
  const inView = where(zones?.names.length ?? 0, (i) => bounds.contains(zones.spots.latLng(i)));
  const names = inView.slice(0, (room.frame.width * room.frame.height) / PIXELS_A_NAME).map((i) => {
    const name = element("span", "zone", zones.names[i]);
    const { x, y } = map.latLngToLayerPoint(zones.spots.latLng(i));
    Object.assign(name.style, { left: `${x}px`, top: `${y}px`, color: zones.colour });
    return name;
  });
  pane.replaceChildren(...names);
  names.map((name) => name.getBoundingClientRect()).forEach(({ x, y, width, height }, i) => {
    const centred = new DOMRect(x - width / 2, y - height / 2, width, height);
    const box = room.has(centred) ? centred : [4, 16, 30].flatMap((gap) => room.around(x, y, width, height, gap))[0];
    if (!box) return names[i].remove();
    names[i].style.translate = `${box.x - x}px ${box.y - y}px`;
    room.taken.push(box);
  });
}

// Names places, the most important first, while each has air around it: so more show when zoomed in.
// A name that cannot stand on its place has a line that leads there.
// It pauses after the foremost places, which go before the names of ordinary sites.
function* placeNames(map, room, places, pane, hidden) {
  const ruler = document.createElement("canvas").getContext("2d");
  const family = getComputedStyle(pane).fontFamily;
  const corner = map.containerPointToLayerPoint([0, 0]).subtract([room.frame.x, room.frame.y]);
  const [bounds, air, names, marks] = [map.getBounds(), [], [], []];
  const put = (mark, x, y, style) => {
    Object.assign(mark.style, { left: `${x + corner.x}px`, top: `${y + corner.y}px` }, style);
    marks.push(mark);
  };
  const write = (i, gaps) => {
    const name = places.names[i];
    const { x, y } = map.latLngToLayerPoint(places.latLng(i)).subtract(corner);
    ruler.font = `${places.major[i] ? "600 13px" : "italic 11.5px"} ${family}`;
    const [width, height] = [ruler.measureText(name).width + 2, 14];
    const centred = new DOMRect(x - width / 2, y - height / 2, width, height);
    // From afar a name is too long to say where its place is.
    const onTop = map.getZoom() >= VILLAGE_ZOOM && room.has(centred);
    const toward = (box) => L.point(clamp(x, box.left, box.right) - x, clamp(y, box.top, box.bottom) - y);
    const lineTo = (box) => new DOMRect(x, y, toward(box).x, toward(box).y);
    // A name that ends at another's marker would be read as that marker's.
    const isClear = (box) => {
      const beyond = new DOMRect(box.x + 6 * Math.sign(toward(box).x), box.y, width, height);
      return room.has(beyond) && !air.some((other) => overlaps(box, other)) && !names.some((other) => overlaps(lineTo(box), other));
    };
    const boxes = (onTop ? [centred] : gaps.flatMap((gap) => room.around(x, y, width, height, gap))).filter(isClear);
    const scores = boxes.map((box) => (1 + hidden(box)) * (10 + toward(box).distanceTo([0, 0])));
    const box = boxes[scores.indexOf(Math.min(...scores))];
    if (!box) return;
    names.push(box);
    air.push(new DOMRect(box.x - 14, box.y - 8, width + 28, height + 16), lineTo(box));
    put(element("span", "place", name), box.x, box.y, { font: ruler.font });
    if (onTop) return;
    const { x: dx, y: dy } = toward(box);
    put(element("i", "leader"), x, y, { width: `${Math.hypot(dx, dy) - 1}px`, rotate: `${Math.atan2(dy, dx)}rad` });
  };
  const inView = where(places.length, (i) => bounds.contains(places.latLng(i)));
  const foremost = inView.filter((i) => places.major[i]).slice(0, FOREMOST_PLACES);
  for (const i of foremost) write(i, [5, 13, 24, 38, 56]);
  room.taken.push(...names);
  yield;
  for (const i of inView.slice(foremost.length)) write(i, [5, 13]);
  pane.replaceChildren(...marks);
}
