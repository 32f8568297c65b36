// Every lead on ECG paper. As in the report, the reference's annotations are above and the algorithm's below.
import { $, clamp, stack, svg, timeTicks } from "./dom.js";
import { GAINS } from "./state.js";

// In CSS pixels: the room for names at the left, a millimetre of paper, and the lanes of annotations.
export const MARGIN = 92;
const [MM, MARKS_HEIGHT, SPAN_HEIGHT] = [4, 28, 16];
const LARGE = 5 * MM;
const NAMES = { reference: "Reference", test: "Algorithm", baseline: "Baseline" };
const SHAPES = {
  reference: "m0 4l4.2-7.5h-8.4z",
  test: "m0-4l4.2 7.5h-8.4z",
  baseline: "m-3.2-3.2h6.4v6.4h-6.4z",
  missed: "m0-5.5l5.5 5.5l-5.5 5.5l-5.5-5.5z",
  false: "m0-2l3.4-3.4l2 2l-3.4 3.4l3.4 3.4l-2 2l-3.4-3.4l-3.4 3.4l-2-2l3.4-3.4l-3.4-3.4l2-2z",
};

export const pixelsPerSecond = (speed) => speed * MM;
export const secondsInView = (speed) => Math.max(100, $("leads").clientWidth - MARGIN) / pixelsPerSecond(speed);

// `view` has the record, the stretch that was fetched, the samples in view, the scales, the errors and those to shade.
export function drawPaper(view) {
  const { record, first, speed } = view;
  const width = $("leads").clientWidth;
  const x = (sample) => MARGIN + ((sample - first) / record.fs) * pixelsPerSecond(speed);
  const near = (item) => item.start !== null && item.stop >= first && item.start <= view.stop;
  const page = { ...view, width, x, errors: view.errors.filter(near), shaded: view.shaded.filter(near) };
  drawLanes($("above"), page, ["reference"]);
  const hasBaseline = [...view.stretch.marks, ...record.spans].some((each) => each.side === "baseline");
  drawLanes($("below"), page, hasBaseline ? ["test", "baseline"] : ["test"]);
  return drawLeads(page);
}

// Scroll until a lead lies between the lanes that stick to the window's edges, with as much above it as fits.
export function revealLead(lead, leads) {
  const main = document.querySelector("main");
  const scroller = getComputedStyle(main).overflowY === "visible" ? document.scrollingElement : main;
  const overhang = () => {
    const { top, height } = $("leads").getBoundingClientRect();
    const row = height / Math.max(1, leads);
    const ceiling = Math.max(0, main.getBoundingClientRect().top) + $("bar").offsetHeight + $("above").clientHeight;
    return [ceiling - (top + lead * row), top + (lead + 1) * row - (innerHeight - $("below").clientHeight)];
  };
  if (overhang()[0] > 1) scroller.scrollTop = 0;
  scroller.scrollTop += Math.ceil(Math.max(0, overhang()[1]));
}

function drawLanes(target, page, sides) {
  const { record, width, x } = page;
  const parts = [];
  let top = 0;
  for (const side of sides) {
    const above = side === "reference";
    const { placed, rows } = stack(record.spans.filter((span) => span.side === side), 3);
    const spansTop = above ? top : top + MARKS_HEIGHT;
    const visible = placed.filter((span) => span.stop > page.first && span.start < page.stop);
    parts.push(...visible.map((span) => band(span, page, spansTop + span.row * SPAN_HEIGHT)));
    const marksTop = above ? top + rows * SPAN_HEIGHT : top;
    parts.push(...marks(page, side, null, above ? marksTop + MARKS_HEIGHT - 6 : marksTop + 7, above ? -9 : 17));
    parts.push(svg("text", { class: `tick ${side}`, y: marksTop + 18, "font-weight": 600 }, NAMES[side]));
    top += MARKS_HEIGHT + rows * SPAN_HEIGHT;
  }
  if (sides[0] !== "reference") {
    for (const [time, words] of timeTicks(page.first / record.fs, page.stop / record.fs, 85 / pixelsPerSecond(page.speed))) {
      const at = x(time * record.fs);
      if (at < width - 22) parts.push(svg("text", { class: "quiet", x: at, y: top + 13, "text-anchor": "middle" }, words));
    }
    top += 18;
  }
  target.setAttribute("height", top);
  target.replaceChildren(...parts);
}

function band(span, { x, width }, top) {
  const [left, right] = [Math.max(MARGIN, x(span.start)), Math.min(width, x(span.stop))];
  const fits = right - left > 6 * span.label.length;
  return svg("g", { class: `band ${span.side}` }, svg("title", {}, span.label),
    svg("rect", { x: left, y: top + 1, width: Math.max(1, right - left), height: SPAN_HEIGHT - 2, rx: 3 }),
    fits ? svg("text", { x: left + 5, y: top + 12 }, span.label) : []);
}

// One side's annotations for a lead, or with null those of all leads. Labels that would collide are left out.
function marks(page, side, lead, y, labelOffset) {
  // A lead with no annotation of its own there was scored on that of all leads.
  const hasOwn = (item) => page.stretch.marks.some((each) => each.side === side && each.lead === item.lead && each.at.includes(item.start));
  const wrong = new Set(page.errors
    .filter((item) => item.side === side && item.start === item.stop && (item.lead === lead || (lead === null && !hasOwn(item))))
    .map((item) => item.start));
  const shown = page.stretch.marks.filter((each) => each.side === side && each.lead === lead)
    .flatMap((each) => each.at.map((at, n) => ({ at, label: each.labels[n], isWrong: wrong.has(at) })))
    .filter(({ at }) => at >= page.first && at <= page.stop);
  const taken = [];
  const isCrowded = shown.length > page.width / 7;
  const scale = isCrowded ? 0.45 : lead === null ? 1 : 0.75;
  return shown.sort((a, b) => b.isWrong - a.isWrong).map(({ at, label, isWrong }) => {
    const [centre, half] = [page.x(at), 3.4 * label.length + 1];
    const fits = !isCrowded && taken.every(([other, size]) => Math.abs(other - centre) > half + size);
    if (fits) taken.push([centre, half]);
    const shape = SHAPES[isWrong ? (side === "reference" ? "missed" : "false") : side];
    return svg("g", { class: `mark ${isWrong ? "wrong" : side}`, transform: `translate(${centre.toFixed(1)} ${y})` },
      svg("path", { d: `M0 0${shape}`, transform: `scale(${isWrong ? Math.max(scale, 0.7) : scale})` }),
      fits ? svg("text", { y: labelOffset, "text-anchor": "middle" }, label) : svg("title", {}, label));
  }).reverse();
}

// Draws the grid and the traces, and gives the gain that it used.
function drawLeads(page) {
  const { record, stretch, width, x } = page;
  const leads = record.leads.length ? record.leads : [""];
  const lanes = $("overview").clientHeight + $("above").clientHeight + $("below").clientHeight;
  const room = (innerHeight - lanes - 220) / leads.length;
  const row = LARGE * clamp(Math.floor(room / LARGE), 6, 13);
  const height = row * leads.length;
  const traces = stretch.traces.map((values) => visiblePart(values, page));
  const tallest = Math.max(0, ...traces.map((trace) => trace.high - trace.low)) / 1000;
  const gain = page.gain ?? GAINS.findLast((each) => each <= 10 && tallest * each * MM <= row * 1.3) ?? GAINS[0];
  // An episode has no annotation to show as wrong, so one that the filter leaves out is outlined.
  const shaded = new Set(page.shaded);
  const outlined = page.errors.filter((item) => item.stop > item.start && !shaded.has(item)).map((item) => ({ ...item, tone: "wrong other" }));
  const parts = [...grid(page, height), ...[...outlined, ...shaded].map((item) => glow(item, page, row, height))];
  const learning = Math.min(width, x(record.learning_s * record.fs)) - MARGIN;
  if (record.learning_s && learning > 0) parts.push(svg("rect", { class: "learning", x: MARGIN, width: learning, height }));
  parts.push(...hairs(page, row, height));
  traces.forEach((trace, lead) => {
    const y = (uv) => (lead + 0.5) * row - ((uv - (trace.low + trace.high) / 2) / 1000) * gain * MM;
    const steps = trace.values.map((uv, n) => (uv === null ? "" :
      `${n && trace.values[n - 1] !== null ? "L" : "M"}${x(trace.first + n * stretch.step).toFixed(1)} ${y(uv).toFixed(1)}`));
    parts.push(svg("path", { class: `trace ecg${record.given.includes(lead) ? "" : " unseen"}`, d: steps.join("") }));
  });
  parts.push(svg("rect", { class: "margin", width: MARGIN, height }));
  leads.forEach((name, lead) => {
    const top = lead * row;
    parts.push(...marks(page, "reference", lead, top + 20, -7), ...marks(page, "test", lead, top + row - 21, 16));
    parts.push(...marks(page, "baseline", lead, top + row - 33, -7));
    parts.push(svg("path", { class: "divider", d: `M${MARGIN} ${top + 0.5}H${width}` }));
    const unseen = name && !record.given.includes(lead) ? svg("tspan", { x: 0, dy: 14 }, "not given") : [];
    parts.push(svg("text", { class: "name", y: top + 18 }, svg("title", {}, name), name.length > 11 ? `${name.slice(0, 10)}…` : name, unseen));
    parts.push(...calibration(gain, top + row - LARGE));
  });
  $("leads").setAttribute("height", height);
  $("leads").replaceChildren(...parts);
  return gain;
}

function visiblePart(values, { stretch, first, stop }) {
  const begin = Math.max(0, Math.floor((first - stretch.first) / stretch.step));
  const part = values.slice(begin, Math.max(0, Math.ceil((stop - stretch.first) / stretch.step) + 1));
  const known = part.filter((value) => value !== null);
  const [low, high] = known.length ? [Math.min(...known), Math.max(...known)] : [0, 0];
  return { values: part, first: stretch.first + begin * stretch.step, low, high };
}

// The lines move with the trace, so a bold one always falls on a round time.
function grid({ width, x }, height) {
  const lines = (step, style) => {
    let d = "";
    for (let at = MARGIN + ((((x(0) - MARGIN) % step) + step) % step); at <= width; at += step) d += `M${Math.floor(at) + 0.5} 0V${height}`;
    for (let at = 0; at <= height; at += step) d += `M${MARGIN} ${Math.min(at, height - 1) + 0.5}H${width}`;
    return svg("path", { class: style, d });
  };
  return [svg("rect", { class: "paper", x: MARGIN, width: width - MARGIN, height }), lines(MM, "fine"), lines(LARGE, "bold")];
}

// The customary pulse of 1 mV, or of 0.1 mV where that would not fit.
function calibration(gain, foot) {
  const mv = gain > 20 ? (gain > 100 ? 0.01 : 0.1) : 1;
  const pulse = svg("path", { class: "trace", d: `M${MARGIN - 38} ${foot}h6v${-gain * mv * MM}h${LARGE}V${foot}h6` });
  return [pulse, svg("text", { class: "quiet", x: MARGIN - 22, y: foot + 13, "text-anchor": "middle" }, `${mv} mV`)];
}

function glow(item, { x, width, chosen }, row, height) {
  const [left, right] = [Math.max(MARGIN, x(item.start) - 9), Math.min(width, x(item.stop) + 9)];
  const [y, size] = item.lead === null ? [0, height] : [item.lead * row, row];
  return svg("rect", { class: `glow ${item.tone}${item === chosen ? " chosen" : ""}${right - left > 5 * LARGE ? " long" : ""}`, x: left, y, width: Math.max(0, right - left), height: size });
}

// When zoomed in, a broken line leads from each annotation to the trace.
function hairs(page, row, height) {
  if (page.speed < 50) return [];
  return page.stretch.marks.map(({ side, lead, at }) => {
    const [top, size] = lead === null ? [0, height] : [lead * row + 22, row - 44];
    const lines = at.filter((each) => each >= page.first && each <= page.stop).map((each) => `M${page.x(each).toFixed(1)} ${top}v${size}`);
    return svg("path", { class: `hair ${side}`, d: lines.join("") });
  });
}
