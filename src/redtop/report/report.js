"use strict";

const element = (id) => document.getElementById(id);
const { place, variables, models, scenarios } = JSON.parse(element("data").textContent);
const cellCount = place.stations ? place.x.length : place.x.length * place.y.length;
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9"];
const FONT = { family: "system-ui, sans-serif", size: 12, color: "#1d232a" };
const OPTIONS = { responsive: true, displayModeBar: false, showTips: false };
const land = {};
let clicked = null;

// Plotly reads tags in its texts.
const asText = (name) => name.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const inRows = (cells) => place.y.map((_, row) => cells.slice(row * place.x.length, (row + 1) * place.x.length));

// The inverse of `pack` in layers.py. A value that rounding lowered into the class below is lifted just above it.
async function unpack(layer) {
  const packed = Uint8Array.from(atob(layer.bytes), (letter) => letter.charCodeAt(0));
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const values = new Float64Array(layer.count);
  for (let index = 0; index < layer.count; index++) {
    let code = 0;
    for (let at = planes.length - layer.count + index; at >= 0; at -= layer.count) code = code * 256 + planes[at];
    const steps = Math.floor((code - 1) / 2) + layer.offset + (code % 2 ? 0 : 0.49);
    values[index] = code ? steps / 10 ** layer.decimals : NaN;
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
  if (variable.named) return variable.labels[classOf(value, variable)];
  const text = value.toFixed(decimals);
  if (Number(text) !== 0) return text;
  return value > 0 ? `< ${(10 ** -decimals).toFixed(decimals)}` : "0";
}

function whereIs(cell) {
  const column = place.stations ? cell : cell % place.x.length;
  const row = place.stations ? cell : Math.floor(cell / place.x.length);
  const [x, y] = [place.x[column], place.y[row]];
  const [lon, lat] = place.degrees ? [x, y] : [land.lon[cell], land.lat[cell]];
  const degrees = (value, sides) => `${Math.abs(value).toFixed(3)}°${sides[+(value >= 0)]}`;
  const height = land.elevation?.[cell];
  const parts = [place.stations?.[cell], `${degrees(lat, "SN")} ${degrees(lon, "WE")}`, Number.isFinite(height) && `${height} m`];
  return { x, y, name: parts.filter(Boolean).join(", ") };
}

// What the controls ask for, with those that do not apply switched off.
function choice() {
  const name = element("variable").value;
  const scenario = scenarios[element("scenario").value];
  const ofEachModel = name in scenario.models.at(-1).layers;
  element("model").disabled = !ofEachModel || models.length === 1;
  if (!ofEachModel) element("model").value = 0;
  const { periods, layers } = scenario.models[element("model").value];
  const timeless = layers[name].count === cellCount;
  element("period").max = periods.length - 1;
  element("period").disabled = timeless;
  const period = timeless ? 0 : Number(element("period").value);
  element("period-label").value = timeless && periods.length > 1 ? "all" : periods[period];
  return { variable: variables[name], scenario, layer: layers[name], period };
}

function cellTrace(values, variable, decimals) {
  const { palette, labels } = variable;
  const shades = Array.from(values, (value, cell) =>
    Number.isNaN(value) ? palette.length : classOf(value, variable) + (land.host[cell] ? 0 : labels.length));
  const colours = [...palette, "#ffffff"];
  const text = Array.from(values, (value, cell) => `<b>${asText(formatted(value, variable, decimals))}</b><br>${land.names[cell]}`);
  const common = { x: place.x, y: place.y, hoverinfo: "text" };
  if (place.stations) {
    const marker = { size: 13, color: shades.map((shade) => colours[shade]), line: { color: "#333", width: 1 } };
    return { ...common, type: "scatter", mode: "markers", text, marker };
  }
  const colorscale = colours.flatMap((colour, index) => [index, index + 1].map((end) => [end / colours.length, colour]));
  // One row or column has no spacing of its own, so it gets the frame's edges.
  const [x, y] = [place.x.length > 1 ? place.x : place.extent.slice(0, 2), place.y.length > 1 ? place.y : place.extent.slice(2)];
  const range = { zmin: -0.5, zmax: colours.length - 0.5 };
  return { ...common, ...range, type: "heatmap", x, y, z: inRows(shades), text: inRows(text), colorscale, showscale: false };
}

function drawMap(values, variable, decimals) {
  const [west, east, south, north] = place.extent;
  const line = ([x, y], style) => ({ type: "scatter", mode: "lines", x, y, line: style, hoverinfo: "skip" });
  const traces = [
    line(place.borders, { color: "#222", width: 1 }),
    line(place.zones, { color: "#005a32", width: 1.3 }),
    cellTrace(values, variable, decimals),
  ];
  if (clicked !== null) {
    const { x, y } = whereIs(clicked);
    const marker = { symbol: "circle-open", size: 17, color: "#000", line: { width: 2.5 } };
    traces.push({ type: "scatter", mode: "markers", x: [x], y: [y], marker, hoverinfo: "skip" });
  }
  const axis = { constrain: "domain", showgrid: false, zeroline: false, showline: true, mirror: true, ticks: "outside", nticks: 7 };
  Object.assign(axis, place.degrees ? { ticksuffix: "°" } : { tickformat: "~s", ticksuffix: "m" });
  const tall = ((element("map").clientWidth - 60) * place.aspect * (north - south)) / (east - west);
  element("map").style.height = `${Math.min(Math.max(tall, 160), 620) + 36}px`;
  const layout = {
    xaxis: { ...axis, range: [west, east] },
    yaxis: { ...axis, range: [south, north], scaleanchor: "x", scaleratio: place.aspect },
    margin: { l: 56, r: 4, t: 6, b: 30 },
    height: element("map").clientHeight,
    hoverlabel: { bgcolor: "#fff" },
    font: FONT,
    showlegend: false,
    uirevision: "keep the zoom",
  };
  return Plotly.react("map", traces, layout, { ...OPTIONS, doubleClick: "reset" });
}

function addRow(table, texts, tag = "td") {
  const row = table.insertRow();
  return texts.map((textContent) => row.appendChild(Object.assign(document.createElement(tag), { textContent })));
}

function drawLegend({ labels, palette }, missing) {
  const legend = element("legend");
  legend.replaceChildren();
  (land.host.includes(0) ? ["Host pines", "Other cells"] : [""]).forEach((name, row) => {
    const swatches = addRow(legend, [name, ...labels.map(() => "")]).slice(1);
    swatches.forEach((swatch, index) => (swatch.style.background = palette[row * labels.length + index]));
    if (missing) legend.rows[row].insertCell().className = "missing";
  });
  addRow(legend, ["", ...labels, ...(missing ? ["no data"] : [])]);
}

async function drawCell(name, scenario) {
  const variable = variables[name];
  const courses = await Promise.all(scenario.models.map(async ({ periods, layers }) => {
    const values = await valuesOf(layers[name]);
    return { periods, values: periods.map((_, period) => values[period * cellCount + clicked]) };
  }));
  const periods = [...new Set(courses.flatMap((course) => course.periods))].sort();
  const { decimals } = scenario.models[0].layers[name];
  element("cell-title").textContent = whereIs(clicked).name;
  element("cell-note").textContent = `${variable.title}, scenario ${scenario.name}.${land.host[clicked] ? "" : " No host pines grow here."}`;
  const table = element("cell-values");
  table.replaceChildren();
  addRow(table, ["Period", ...models], "th");
  for (const period of periods) {
    const values = courses.map((course) => course.values[course.periods.indexOf(period)] ?? NaN);
    addRow(table, [period, ...values.map((value) => formatted(value, variable, decimals))]);
  }
  const traces = courses.map(({ periods, values }, model) => ({
    x: periods,
    y: values,
    name: asText(models[model]),
    mode: "lines+markers",
    cliponaxis: false,
    line: model ? { color: COLOURS[(model - 1) % COLOURS.length], width: 1.3 } : { color: "#1d232a", width: 3 },
  }));
  const turningPoint = { type: "line", xref: "paper", x0: 0, x1: 1, y0: 1, y1: 1, line: { color: "#777", width: 1, dash: "dot" } };
  const layout = {
    xaxis: { type: "category", categoryarray: periods, fixedrange: true, automargin: true, showgrid: false },
    yaxis: { rangemode: "tozero", fixedrange: true, hoverformat: `.${decimals}f` },
    shapes: name.startsWith("r_") ? [turningPoint] : [],
    legend: { orientation: "h", y: 1.02, yanchor: "bottom" },
    margin: { l: 40, r: 10, t: 10, b: 30 },
    height: 320,
    font: FONT,
  };
  element("series").style.height = "320px";
  return Plotly.react("series", traces, layout, OPTIONS);
}

async function draw() {
  const { variable, scenario, layer, period } = choice();
  const values = (await valuesOf(layer)).subarray(period * cellCount, (period + 1) * cellCount);
  drawLegend(variable, values.some(Number.isNaN));
  await drawMap(values, variable, layer.decimals);
  if (clicked !== null) await drawCell(variable.series, scenario);
}

// Drawings take turns, and requests that arrive meanwhile share the next one.
let [drawing, stale] = [false, false];
async function refresh() {
  stale = true;
  if (drawing) return;
  element("explore").ariaBusy = drawing = true;
  try {
    while (stale) {
      stale = false;
      await draw();
    }
  } finally {
    element("explore").ariaBusy = drawing = false;
  }
}

async function start() {
  for (const [name, { title }] of Object.entries(variables)) element("variable").add(new Option(title, name));
  scenarios.forEach(({ name }, index) => element("scenario").add(new Option(name, index)));
  models.forEach((name, index) => element("model").add(new Option(name, index)));
  for (const [name, layer] of Object.entries(place.layers)) land[name] = await unpack(layer);
  land.names = Array.from(land.host, (host, cell) => asText(whereIs(cell).name) + (host ? "" : ", no hosts"));
  await refresh();
  element("controls").addEventListener("input", refresh);
  addEventListener("resize", refresh);
  element("map").on("plotly_click", ({ points: [{ pointNumber }] }) => {
    clicked = place.stations ? pointNumber : pointNumber[0] * place.x.length + pointNumber[1];
    refresh();
  });
}

start();
