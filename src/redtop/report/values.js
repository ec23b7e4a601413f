// The packed values, and where their cells are.
"use strict";

const element = (id) => document.getElementById(id);
const { place, variables, models, scenarios } = JSON.parse(element("data").textContent);
const cellCount = place.stations ? place.x.length : place.x.length * place.y.length;
const land = {};

// The inverse of `pack` in layers.py. A value that rounding lowered into the class below is lifted just above it.
async function unpack(layer) {
  const packed = Uint8Array.from(atob(layer.bytes), (letter) => letter.charCodeAt(0));
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const [values, perUnit] = [new Float64Array(layer.count), 10 ** layer.decimals];
  for (let index = 0; index < layer.count; index++) {
    let code = 0;
    for (let at = planes.length - layer.count + index; at >= 0; at -= layer.count) code = code * 256 + planes[at];
    values[index] = code ? (Math.floor((code - 1) / 2) + layer.offset + (code % 2 ? 0 : 0.49)) / perUnit : NaN;
  }
  return values;
}

const valuesOf = (layer) => (layer.values ??= unpack(layer));

function classOf(value, variable) {
  const index = variable.edges.findIndex((edge) => value <= edge);
  return index < 0 ? variable.edges.length : index;
}

function formatted(value, variable, decimals) {
  if (Number.isNaN(value)) return "no data";
  const label = variable.labels?.[classOf(value, variable)];
  if (variable.named || label === "not estimated") return label;
  const text = value.toFixed(decimals);
  if (Number(text) !== 0) return text;
  return value > 0 ? `< ${(10 ** -decimals).toFixed(decimals)}` : "0";
}

function whereIs(cell) {
  const column = place.stations ? cell : cell % place.x.length;
  const row = place.stations ? cell : Math.floor(cell / place.x.length);
  const [x, y] = [place.x[column], place.y[row]];
  const [lon, lat] = place.degrees ? [x, y] : [land.lon[cell], land.lat[cell]];
  return { x, y, lon, lat };
}

function nameOf(cell) {
  const { lon, lat } = whereIs(cell);
  const degrees = (value, sides) => `${Math.abs(value).toFixed(3)}°${sides[+(value >= 0)]}`;
  const height = land.elevation?.[cell];
  const parts = [place.stations?.[cell], `${degrees(lat, "SN")} ${degrees(lon, "WE")}`, Number.isFinite(height) && `${height} m`];
  return parts.filter(Boolean).join(", ");
}

function nearest(count, distanceOf) {
  let [best, least] = [0, Infinity];
  for (let index = 0; index < count; index++) {
    const distance = distanceOf(index);
    if (distance < least) [best, least] = [index, distance];
  }
  return [best, least];
}

// A station's name, or "44.2, -114.9", or "44.2 N 114.9 W". Null if no cell is there.
function cellCalled(text) {
  const named = place.stations?.findIndex((name) => name.toLowerCase() === text.trim().toLowerCase()) ?? -1;
  if (named >= 0) return named;
  const found = [...text.replaceAll("−", "-").matchAll(/(-?\d+(?:\.\d+)?)[°\s]*([NSEW]?)/gi)];
  if (found.length !== 2) return null;
  const [lat, lon] = found.map(([, number, side]) => (/[SW]/i.test(side) ? -Math.abs(number) : Number(number)));
  const [cell, km] = nearest(cellCount, (one) => {
    const own = whereIs(one);
    return 111.2 * Math.hypot(own.lat - lat, (own.lon - lon) * Math.cos((lat * Math.PI) / 180));
  });
  const [west, east] = place.extent;
  return km <= (place.stations ? 25 : ((east - west) * place.kmPerX * place.aspect) / place.x.length) ? cell : null;
}
