// The chosen cell: its periods, and its years with the range of the climate models.

let annual = null; // read only when a cell is first chosen

function fillTable(table, headings, rows) {
  table.replaceChildren();
  [headings, ...rows].forEach((texts, at) => table.insertRow().append(
    ...texts.map((textContent) => Object.assign(document.createElement(at ? "td" : "th"), { textContent }))));
}

function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

// `runs` has a value by year for each climate model. A year that one of them lacks is left out.
function chart(title, years, runs) {
  const known = years.map((year) => runs.map((run) => run.get(year) ?? NaN));
  const top = Math.ceil(Math.max(1.5, ...known.flat().filter(Number.isFinite)));
  const x = (year) => 28 + (360 * (year - years[0] + 0.5)) / (years.at(-1) - years[0] + 1);
  const y = (value) => 122 - (100 * value) / top;
  const label = (text, left, down, anchor) => shape("text", { x: left, y: down, "text-anchor": anchor, fill: "#1d232a" }, text);
  const means = known.map((values) => values.reduce((sum, value) => sum + value) / values.length);
  const path = means.map((mean, at) => (Number.isNaN(mean) ? "" : `${Number.isFinite(means[at - 1]) ? "L" : "M"}${x(years[at])},${y(mean)}h0`));
  const ranges = known.map((values, at) => (Number.isNaN(means[at]) ? "" : `M${x(years[at])},${y(Math.min(...values))}V${y(Math.max(...values))}`));
  const heading = title + (runs.length > 1 ? ": mean and range of the models" : "");
  return shape("svg", { viewBox: "0 0 400 142", role: "img", "aria-label": `${heading}, by year` },
    label(heading, 28, 12, "start"),
    shape("path", { d: ranges.join(""), stroke: "#9cc7e6", "stroke-width": Math.min(300 / years.length, 12) }),
    shape("path", { d: `M28,22V122H388`, stroke: "#777", fill: "none" }),
    shape("path", { d: `M28,${y(1)}H388`, stroke: "#555", "stroke-dasharray": "2 3" }),
    shape("path", { d: path.join(""), stroke: "#00507d", "stroke-width": 2, "stroke-linecap": "round", "stroke-linejoin": "round", fill: "none" }),
    ...(top < 8 ? [0, 1, top] : [1, top]).map((value) => label(value, 23, y(value) + 4, "end")),
    label(years[0], 28, 137, "start"), label(years.at(-1), 388, 137, "end"));
}

async function drawYears(cell, scenario) {
  annual ??= JSON.parse(element("annual").textContent);
  const [block, own] = [Math.floor(cell / annual.blockCells), cell % annual.blockCells];
  const [charts, columns] = [[], []];
  for (const { title, runs } of Object.values(annual.variables)) {
    const ours = runs.filter((run) => run.scenario === scenario.name);
    const byYear = await Promise.all(ours.map(async ({ years, blocks }) => {
      const values = await valuesOf(blocks[block]);
      return new Map(years.map((year, at) => [year, values[(at * values.length) / years.length + own]]));
    }));
    charts.push(chart(title, [...new Set(ours.flatMap((run) => run.years))].sort((a, b) => a - b), byYear));
    columns.push(...ours.map(({ gcm }, at) => [ours.length > 1 ? `${title}, ${gcm}` : title, byYear[at]]));
  }
  const years = [...new Set(columns.flatMap(([, values]) => [...values.keys()]))].sort((a, b) => a - b);
  element("series").replaceChildren(...(charts.length ? charts : ["The years would make this page too large. They are in annual.nc."]));
  const rows = years.map((year) => [year, ...columns.map(([, values]) => formatted(values.get(year) ?? NaN, {}, 2))]);
  if (rows.length) fillTable(element("cell-years"), ["Year", ...columns.map(([title]) => title)], rows);
}

async function drawCell(cell, name, scenario) {
  const [variable, having] = [variables[name], scenario.models.filter(({ layers }) => name in layers)];
  const courses = await Promise.all(having.map(async ({ periods, layers }) => {
    const values = await valuesOf(layers[name]);
    return new Map(periods.map((period, at) => [period, values[at * cellCount + cell]]));
  }));
  const periods = [...new Set(courses.flatMap((course) => [...course.keys()]))].sort();
  const { decimals } = having[0].layers[name];
  element("cell-title").textContent = nameOf(cell);
  element("cell-note").textContent = `Scenario ${scenario.name}.${land.host[cell] ? "" : " No host pines grow here."}`;
  const rows = periods.map((period) => [period, ...courses.map((course) => formatted(course.get(period) ?? NaN, variable, decimals))]);
  fillTable(element("cell-values"), [variable.title, ...models.slice(0, having.length)], rows);
  await drawYears(cell, scenario);
}
