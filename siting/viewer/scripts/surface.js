// A raster's cells, painted edge to edge. Where several share a pixel, the fullest shows.

const STRIPE = 5; // Those left out have a pale diagonal every so many pixels.

function paintCells(context, view, clients, indices, { classes, colours, leftOut, opacity: even }, isFaded) {
  const { scale, origin, min, max } = view;
  const [width, height] = [Math.ceil(max.x - min.x), Math.ceil(max.y - min.y)];
  if (!width || !height) return;
  const image = new ImageData(width, height);
  const pixels = new Uint32Array(image.data.buffer);
  const fullest = new Float32Array(width * height).fill(-1);
  const toInk = (colour) => parseInt(colour.slice(5) + colour.slice(3, 5) + colour.slice(1, 3), 16);
  const inks = Object.assign([], ...Object.entries(colours).map(([key, colour]) => ({ [key]: toInk(colour) })));
  const { size, opacity } = clients.cells;
  // Centres are rounded, so cells overlap by that much and leave no seam.
  const [across, down] = size.map((degrees) => ((degrees + 1.2 / DEGREE) * scale * 256) / 720);
  for (const i of indices) {
    const x = clients.x[i] * scale - origin.x - min.x;
    const y = clients.y[i] * scale - origin.y - min.y;
    const tall = down * Math.cosh(Math.PI * (1 - clients.y[i] / 128)); // Mercator's stretch.
    const [left, top] = [Math.round(x - across), Math.round(y - tall)];
    const right = Math.min(width, Math.max(left + 1, Math.round(x + across)));
    const bottom = Math.min(height, Math.max(top + 1, Math.round(y + tall)));
    const alpha = even ?? opacity[i];
    const ink = inks[classes[i]] | ((255 * alpha * (isFaded(i) ? 0.25 : 1)) << 24);
    const stripe = leftOut ? inks[classes[i]] | ((90 * alpha) << 24) : ink;
    for (let row = Math.max(0, top); row < bottom; row++) {
      for (let at = row * width + Math.max(0, left); at < row * width + right; at++) {
        if (clients.demand[i] <= fullest[at]) continue;
        fullest[at] = clients.demand[i];
        pixels[at] = (at - row * width + row) % STRIPE ? ink : stripe;
      }
    }
  }
  const sheet = Object.assign(document.createElement("canvas"), { width, height });
  sheet.getContext("2d").putImageData(image, 0, 0);
  context.drawImage(sheet, min.x, min.y);
  // Cells fade over water, so that the coast shows; they stay in sight, as people may live there.
  context.globalCompositeOperation = "destination-out";
  paintWater(context, view, { ...clients.cells.water, colour: "#000c" });
  context.globalCompositeOperation = "source-over";
}
