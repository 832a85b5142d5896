// Reads what packing.py wrote.

const DEGREE = 1e5;

function unpackIntegers(text) {
  const bytes = atob(text);
  const values = [];
  let value = 0;
  let zigzag = 0;
  let weight = 1;
  for (let i = 0; i < bytes.length; i++) {
    const byte = bytes.charCodeAt(i);
    zigzag += (byte & 127) * weight;
    weight *= 128;
    if (byte < 128) {
      value += zigzag % 2 ? -(zigzag + 1) / 2 : zigzag / 2;
      values.push(value);
      zigzag = 0;
      weight = 1;
    }
  }
  return values;
}

function unpackNumbers({ decimals, values }) {
  return unpackIntegers(values).map((value) => (value < 0 ? NaN : value / 10 ** decimals));
}

// `x` and `y` are pixels at zoom 0, so that drawing takes one multiplication a coordinate.
function unpackPoints(packed) {
  const lng = unpackIntegers(packed.x);
  const lat = unpackIntegers(packed.y);
  const latLng = (i) => L.latLng(lat[i] / DEGREE, lng[i] / DEGREE);
  const x = new Float64Array(lng.length);
  const y = new Float64Array(lng.length);
  for (let i = 0; i < x.length; i++) {
    const point = L.CRS.EPSG3857.latLngToPoint(latLng(i), 0);
    x[i] = point.x;
    y[i] = point.y;
  }
  return { x, y, latLng, length: x.length };
}

function unpackLines(packed) {
  return { ...unpackPoints(packed), ends: unpackIntegers(packed.ends) };
}

function unpackLatLngs(packed) {
  const { ends, latLng } = unpackLines(packed);
  return ends.map((end, line) => {
    const start = line ? ends[line - 1] : 0;
    return Array.from({ length: end - start }, (_, i) => latLng(start + i));
  });
}
