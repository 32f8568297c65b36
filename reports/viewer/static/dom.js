// Making elements and words. Text always goes in as text, so no name can become markup.

export const $ = (id) => document.getElementById(id);

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  for (const child of children.flat()) node.append(child);
  return node;
}

export const html = (tag, attributes = {}, ...children) =>
  fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export function setOptions(select, pairs, value) {
  const listed = JSON.stringify(pairs);
  // Replacing the options would close a list that the user has open.
  if (select.listed !== listed) {
    select.replaceChildren(...pairs.map(([key, words]) => html("option", { value: key }, words)));
  }
  select.listed = listed;
  select.value = value;
}

export const count = (number) => number.toLocaleString("en");
export const capital = (words) => words[0].toUpperCase() + words.slice(1);
export const clamp = (value, low, high) => Math.max(low, Math.min(value, high));

// A time in the record as m:ss or h:mm:ss, as the report gives it.
export function clock(seconds, decimals = 0) {
  const units = Math.round(Math.max(0, seconds) * 10 ** decimals);
  const whole = Math.floor(units / 10 ** decimals);
  const two = (number) => String(number).padStart(2, "0");
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  const fraction = decimals ? `.${String(units % 10 ** decimals).padStart(decimals, "0")}` : "";
  return `${hours ? `${hours}:${two(minutes)}` : minutes}:${two(whole % 60)}${fraction}`;
}

const STEPS_S = [0.04, 0.1, 0.2, 0.4, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21600, 86400];

// Round times from `from` to `to` seconds, at least `least` seconds apart, each with its words.
export function timeTicks(from, to, least) {
  const step = STEPS_S.find((each) => each >= least) ?? STEPS_S.at(-1);
  const ticks = [];
  for (let n = Math.ceil(Math.max(0, from) / step); n * step <= to; n++) {
    ticks.push([n * step, clock(n * step, step < 0.1 ? 2 : step < 1 ? 1 : 0)]);
  }
  return ticks;
}

// Spread spans over rows, so that none hides another. Gives each its row, and how many are used.
export function stack(spans, most) {
  const ends = [];
  const placed = [...spans].sort((a, b) => a.start - b.start).map((span) => {
    const free = ends.findIndex((end) => end <= span.start);
    const row = Math.min(free < 0 ? ends.length : free, most - 1);
    ends[row] = Math.max(ends[row] ?? 0, span.stop);
    return { ...span, row };
  });
  return { placed, rows: ends.length };
}
