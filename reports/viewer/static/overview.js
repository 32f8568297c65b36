// The whole record: where its errors lie, its episodes and trends, and the stretch in view.
import { $, stack, svg, timeTicks } from "./dom.js";
import { MARGIN } from "./paper.js";

const [ERRORS_HEIGHT, SPAN_HEIGHT, TREND_HEIGHT, GAP, BIN] = [30, 12, 38, 3, 3];
const SIDES = { reference: "Reference", test: "Algorithm", baseline: "Baseline" };
const MOST_TRENDS = 4;

export function drawOverview(record, items) {
  const width = $("overview").clientWidth;
  const x = (sample) => MARGIN + ((width - MARGIN) * sample) / record.samples;
  const parts = [];
  let top = 0;
  const lane = (name, height, draw) => {
    parts.push(svg("g", { transform: `translate(0 ${top})` },
      svg("rect", { class: "lane", x: MARGIN, width: width - MARGIN, height }),
      svg("text", { class: "quiet", y: Math.min(height, 24) / 2 + 4 }, name), draw(height)));
    top += height + GAP;
  };
  lane("Errors", ERRORS_HEIGHT, (height) => errorBars(items, x, height));
  for (const [side, name] of Object.entries(SIDES)) {
    const { placed, rows } = stack(record.spans.filter((span) => span.side === side), 3);
    if (rows) lane(name, rows * SPAN_HEIGHT, () => spanBars(placed, x));
  }
  for (const title of [...new Set(record.trends.map((trend) => trend.title))].slice(0, MOST_TRENDS)) {
    const trends = record.trends.filter((trend) => trend.title === title);
    lane(title, TREND_HEIGHT, (height) => curves(trends, x, height));
  }
  const duration = record.samples / record.fs;
  for (const [time, words] of timeTicks(0, duration * (1 - 25 / width), (80 * duration) / width)) {
    parts.push(svg("text", { class: "quiet", x: x(time * record.fs), y: top + 10, "text-anchor": time ? "middle" : "start" }, words));
  }
  const learning = x(record.learning_s * record.fs) - MARGIN;
  parts.push(svg("rect", { class: "learning", x: MARGIN, width: learning, height: top - GAP }));
  if (learning > 110) parts.push(svg("text", { class: "quiet", x: MARGIN + 5, y: 16 }, "Learning: not scored"));
  parts.push(svg("rect", { id: "window", class: "window", y: 1, height: top - GAP - 1, rx: 2 }));
  $("overview").setAttribute("height", top + 14);
  $("overview").replaceChildren(...parts);
}

export function moveWindow(record, first, stop) {
  const scale = ($("overview").clientWidth - MARGIN) / record.samples;
  const [left, right] = [Math.max(0, first) * scale, Math.min(stop, record.samples) * scale];
  $("window").setAttribute("x", MARGIN + left);
  $("window").setAttribute("width", Math.max(3, right - left - 1));
}

export function sampleAt(record, event) {
  const box = $("overview").getBoundingClientRect();
  return (record.samples * (event.clientX - box.left - MARGIN)) / (box.width - MARGIN);
}

// A bar's height goes with the root of its count, so that a lone error shows beside a cluster.
function errorBars(items, x, height) {
  const bins = { wrong: new Map(), fixed: new Map(), test: new Map() };
  for (const item of items) {
    if (item.start === null) continue;
    const counts = bins[item.tone];
    for (let bin = Math.floor(x(item.start) / BIN); bin <= Math.floor(x(item.stop) / BIN); bin++) {
      counts.set(bin, (counts.get(bin) ?? 0) + 1);
    }
  }
  const most = Math.max(...Object.values(bins).flatMap((counts) => [...counts.values()]));
  const room = bins.fixed.size && bins.wrong.size ? height / 2 : height;
  return Object.entries(bins).map(([tone, counts]) => {
    const bars = [...counts].map(([bin, n]) => {
      const size = Math.max(5, room * Math.sqrt(n / most));
      return `M${bin * BIN} ${tone === "fixed" ? 0 : height - size}h${BIN - 0.5}v${size}h${0.5 - BIN}z`;
    });
    return svg("path", { class: `tick ${tone}`, d: bars.join("") });
  });
}

function spanBars(spans, x) {
  const bars = spans.map((span) => `M${x(span.start)} ${span.row * SPAN_HEIGHT + 1}h${Math.max(1, x(span.stop) - x(span.start))}v${SPAN_HEIGHT - 2}H${x(span.start)}z`);
  const labels = spans.filter((span) => x(span.stop) - x(span.start) > 6.5 * span.label.length + 6)
    .map((span) => svg("text", { x: x(span.start) + 3, y: (span.row + 1) * SPAN_HEIGHT - 2 }, span.label));
  return svg("g", { class: `band ${spans[0].side}` }, svg("path", { class: "tick", opacity: 0.25, d: bars.join("") }), labels);
}

function curves(trends, x, height) {
  const sorted = trends.flatMap((trend) => trend.values).filter((value) => value !== null).sort((a, b) => a - b);
  // A few wild values would flatten the rest, so they are drawn at the edge.
  const [low, high] = [0.005, 0.995].map((share) => sorted[Math.round(share * (sorted.length - 1))]);
  const y = (value) => height - 3 - (height - 6) * (high - low >= 1 ? Math.max(0, Math.min(1, (value - low) / (high - low))) : 0.5);
  const lines = trends.map(({ at, values, side }) => {
    const points = values.map((value, n) => (value === null ? "" : `${n && values[n - 1] !== null ? "L" : "M"}${x(at[n]).toFixed(1)} ${y(value).toFixed(1)}`));
    return svg("path", { class: `curve ${side}`, d: points.join("") });
  });
  return [...lines, svg("text", { class: "quiet", y: 30 }, `${Math.round(low)} to ${Math.round(high)} ${trends[0].unit}`)];
}
