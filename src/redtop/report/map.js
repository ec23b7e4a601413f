// The map: a picture of the cells under relief, with lines, names and a scale bar on top.

const map = element("map");
const [WEST, EAST, SOUTH, NORTH] = place.extent;
const view = { zoom: 1, x: (WEST + EAST) / 2, y: (SOUTH + NORTH) / 2 };
const MOST_ZOOM = 256;
const RELIEF = 0.2;
const rgb = (colour) => [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
let [shades, palette, picture] = [[], [], null];

const pixelsPerX = () => view.zoom * Math.min(map.clientWidth / (EAST - WEST), map.clientHeight / ((NORTH - SOUTH) * place.aspect));

function toPixels(x, y) {
  const scale = pixelsPerX();
  return [map.clientWidth / 2 + (x - view.x) * scale, map.clientHeight / 2 - (y - view.y) * scale * place.aspect];
}

function toWorld(left, top) {
  const scale = pixelsPerX();
  return [view.x + (left - map.clientWidth / 2) / scale, view.y - (top - map.clientHeight / 2) / (scale * place.aspect)];
}

function cellAt(left, top) {
  const [x, y] = toWorld(left, top);
  if (place.stations) {
    const [cell, distance] = nearest(cellCount, (one) => Math.hypot(place.x[one] - x, (place.y[one] - y) * place.aspect));
    return distance * pixelsPerX() <= 14 ? cell : null;
  }
  if (x < WEST || x > EAST || y < SOUTH || y > NORTH) return null;
  const along = (axis, value) => nearest(axis.length, (one) => Math.abs(axis[one] - value))[0];
  return along(place.y, y) * place.x.length + along(place.x, x);
}

// Keeps the map in its frame.
function moveTo(x, y, zoom = view.zoom) {
  view.zoom = Math.min(Math.max(zoom, 1), MOST_ZOOM);
  const held = (value, low, high) => Math.min(Math.max(value, low + (high - low) / 2 / view.zoom), high - (high - low) / 2 / view.zoom);
  Object.assign(view, { x: held(x, WEST, EAST), y: held(y, SOUTH, NORTH) });
}

function colourCells(values, variable) {
  palette = [...variable.palette, "#ffffff"];
  shades = Array.from(values, (value, cell) =>
    Number.isNaN(value) ? palette.length - 1 : classOf(value, variable) + (land.host[cell] ? 0 : variable.labels.length));
  if (place.stations) return;
  const [width, height, colours] = [place.x.length, place.y.length, palette.map(rgb)];
  const image = new ImageData(width, height);
  shades.forEach((shade, cell) => {
    const at = 4 * ((height - 1 - Math.floor(cell / width)) * width + (cell % width));
    const light = land.light?.[cell] ?? 0;
    colours[shade].forEach((own, channel) => (image.data[at + channel] = own + RELIEF * Math.abs(light) * (255 * (light > 0) - own)));
    image.data[at + 3] = 255;
  });
  picture = Object.assign(document.createElement("canvas"), { width, height });
  picture.getContext("2d").putImageData(image, 0, 0);
}

function drawMap(chosen) {
  const tall = (map.clientWidth * place.aspect * (NORTH - SOUTH)) / (EAST - WEST);
  map.style.height = `${Math.round(Math.min(Math.max(tall, 200), 640))}px`;
  Object.assign(map, { width: map.clientWidth * devicePixelRatio, height: map.clientHeight * devicePixelRatio });
  const pen = map.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  const stroke = (strokeStyle, lineWidth, trace) => {
    Object.assign(pen, { strokeStyle, lineWidth }).beginPath();
    trace();
    pen.stroke();
  };
  const ring = (cell, radius) => pen.arc(...toPixels(whereIs(cell).x, whereIs(cell).y), radius, 0, 7);
  const write = (text, left, top) => {
    Object.assign(pen, { font: "12px system-ui, sans-serif", textAlign: "center", lineJoin: "round", lineWidth: 3, strokeStyle: "#fff", fillStyle: "#111" });
    pen.strokeText(text, left, top);
    pen.fillText(text, left, top);
  };

  if (picture) {
    // One row or column has no spacing of its own, so it gets the frame's edges.
    const span = (axis, low, high) => (axis.length > 1 ? [1.5 * axis[0] - axis[1] / 2, 1.5 * axis.at(-1) - axis.at(-2) / 2] : [low, high]);
    const [[west, east], [south, north]] = [span(place.x, WEST, EAST), span(place.y, SOUTH, NORTH)];
    const [[left, top], [right, bottom]] = [toPixels(west, north), toPixels(east, south)];
    pen.imageSmoothingEnabled = false;
    pen.drawImage(picture, left, top, right - left, bottom - top);
  }
  for (const [[xs, ys], colour] of [[place.borders, "#222"], [place.zones, "#00441b"]]) {
    const trace = () => xs.forEach((x, at) => x !== null && pen[xs[at - 1] == null ? "moveTo" : "lineTo"](...toPixels(x, ys[at])));
    stroke("#ffffff90", 2.5, trace);
    stroke(colour, 1, trace);
  }
  place.stations?.forEach((name, cell) => {
    stroke("#333", 2, () => ring(cell, cellCount > 500 ? 3 : 7));
    Object.assign(pen, { fillStyle: palette[shades[cell]] }).fill();
    const [left, top] = toPixels(place.x[cell], place.y[cell]);
    if (cellCount <= 20 * view.zoom) write(name, left, top - 11);
  });
  for (const [name, x, y] of place.names) write(name, ...toPixels(x, y));
  if (chosen !== null) for (const [colour, width] of [["#fff", 5], ["#000", 2]]) stroke(colour, width, () => ring(chosen, 10));

  const most = (map.clientWidth / 4 / pixelsPerX()) * place.kmPerX;
  const km = [5, 2, 1].map((step) => step * 10 ** Math.floor(Math.log10(most))).find((step) => step <= most);
  const [length, foot] = [(km / place.kmPerX) * pixelsPerX(), map.clientHeight - 12];
  for (const [colour, width] of [["#fff", 6], ["#000", 3]]) stroke(colour, width, () => [pen.moveTo(14, foot), pen.lineTo(14 + length, foot)]);
  write(`${Number(km.toPrecision(1))} km`, 14 + length / 2, foot - 7);
}

function drawLegend({ labels, palette: colours }) {
  const entries = labels.map((label, index) => [colours[index], label]);
  if (land.host.includes(0)) entries.push([colours[labels.length + (labels.length >> 1)], "greys: no host pines"]);
  if (shades.includes(colours.length)) entries.push(["#ffffff", "no data"]);
  element("legend").replaceChildren(...entries.map(([colour, label]) => {
    const [item, swatch] = ["li", "span"].map((tag) => document.createElement(tag));
    swatch.style.background = colour;
    item.append(swatch, label);
    return item;
  }));
}
