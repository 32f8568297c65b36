// Loading what the state names, drawing it, and moving from one error to the next.
import { $, clamp, clock, count, html, setOptions } from "./dom.js";
import { drawOverview, moveWindow } from "./overview.js";
import { drawPaper, pixelsPerSecond, secondsInView } from "./paper.js";
import { drawSidebar } from "./sidebar.js";
import { GAINS, SPEEDS, ask, isListed, matching, passes, state } from "./state.js";

const CHANGES = { new: "New: ", fixed: "Fixed: " };
// `items` are the errors that pass the filters, or the beats of the chosen cell.
export const shown = { run: null, dataset: null, record: null, stretch: null, items: [], gain: 10, notices: {} };
const loaded = { record: "", items: "" };

const key = (...names) => JSON.stringify(["suite", "dataset", "record", ...names].map((name) => state[name]));
export const chosen = () => shown.items[state.error - 1];
export const duration = () => shown.record.samples / shown.record.fs;

// The speeds at which the server will give all that is in view.
export const speeds = () => SPEEDS.filter((each) => each >= 25 || secondsInView(each) * shown.record.fs <= shown.record.most_samples);

export function speed() {
  return Math.max(state.speed ?? shown.record.speed, speeds()[0]);
}

export function inView() {
  const half = secondsInView(speed()) / 2;
  return [state.t - half, state.t + half].map((time) => Math.round(time * shown.record.fs));
}

export async function show() {
  chooseRecord();
  await loadRecord();
  if (shown.record) {
    await loadItems();
    if (!chosen()) state.error = null;
    if (state.t === null) select(state.error ?? 1);
    const half = secondsInView(speed()) / 2;
    state.t = clamp(state.t, half, Math.max(half, duration() - half));
    await loadStretch();
  }
  draw();
}

function chooseRecord() {
  const { datasets } = shown.run;
  const named = datasets.find((each) => each.suite === state.suite && each.dataset === state.dataset);
  const dataset = named ?? datasets.find((each) => each.outcome === "fail") ?? datasets[0];
  const isStale = state.record && !named?.records.some((each) => each.name === state.record);
  if (isStale || !state.record) {
    shown.notices.address = isStale ? ["This run does not have the record that the link names."] : [];
    const score = (record, n) => (record.counted ? record.wrong_beats || (dataset.counts?.[n] && matching(dataset.counts[n])) || 0 : -1);
    const scores = dataset.records.map(score);
    const worst = dataset.records[scores.indexOf(scores.reduce((a, b) => Math.max(a, b), -1))];
    Object.assign(state, { suite: dataset.suite, dataset: dataset.dataset, record: worst?.name ?? "", t: null, error: null });
  }
  shown.dataset = dataset;
  dataset.counts ??= [];
}

async function loadRecord() {
  if (loaded.record === key()) return;
  if (loaded.record) shown.notices.address = [];
  const record = await ask("record");
  Object.assign(loaded, { record: key(), items: "" });
  Object.assign(shown, { record: record.problem ? null : record, stretch: null, items: [] });
  Object.assign(shown.notices, { record: record.problem ? [record.problem] : record.notices, stretch: [], details: [] });
  $("drawing").hidden = !shown.record;
  $("details").replaceChildren();
  if (!shown.record) return;
  const wordings = record.wordings.map((each) => ({ ...each, tone: each.change === "fixed" ? "fixed" : "wrong" }));
  record.errors = record.errors.map(([start, stop, wording]) => ({ start, stop, ...wordings[wording] }));
}

async function loadItems() {
  const wanted = key("kind", "class", "cause", "change", "row", "column");
  if (loaded.items === wanted) return;
  const { errors } = shown.record;
  shown.items = errors.filter((error) => passes(error.kind, error.class, error.change, error.causes));
  if (state.row) {
    const text = `Reference ${state.row}, algorithm ${state.column}`;
    const { at } = await ask("cell", { row: state.row, column: state.column });
    shown.items = (at ?? []).map((start) => ({ start, stop: start, text, lead: null, tone: "test" }));
  }
  loaded.items = wanted;
  drawOverview(shown.record, shown.items);
}

// A page is fetched on either side of the one in view, so that panning needs no wait.
async function loadStretch() {
  const { record, stretch } = shown;
  const [first, stop] = inView();
  const isHere = stretch?.speed === speed() && stretch.first <= Math.max(0, first) && stretch.stop >= Math.min(stop, record.samples);
  if (isHere) return;
  const extra = clamp(Math.floor((record.most_samples - (stop - first)) / 2), 0, stop - first);
  const [from, to] = [Math.max(0, first - extra), Math.min(record.samples, stop + extra)];
  const points = Math.ceil((2.5 * pixelsPerSecond(speed()) * (to - from)) / record.fs);
  const answer = await ask("stretch", { first: from, stop: to, points });
  shown.stretch = answer.problem ? { traces: [], marks: [] } : { ...answer, speed: speed() };
  shown.notices.stretch = answer.problem ? [answer.problem] : answer.notices;
}

// Put an error in the middle of the paper. An episode too long for it has its start in view.
function select(number) {
  const { fs, learning_s } = shown.record;
  const [item, seconds] = [shown.items[number - 1], secondsInView(speed())];
  state.error = item ? number : null;
  if (!item || item.start === null) state.t = learning_s + seconds / 2;
  else state.t = Math.min((item.start + item.stop) / 2 / fs, item.start / fs + 0.3 * seconds);
}

export function openRecord(name) {
  Object.assign(state, { record: name, t: null, error: null });
}

// Go to the next error (1) or the one before (-1): from the chosen one if it is in view, or else from the paper.
export async function step(direction) {
  await show();
  if (shown.record) {
    const [first, stop] = inView();
    const item = chosen();
    const isInView = item && (item.start === null || (item.stop >= first && item.start <= stop));
    const number = isInView ? state.error + direction : 1 + (direction > 0
      ? shown.items.findIndex((each) => each.start !== null && each.start >= first)
      : shown.items.findLastIndex((each) => each.start <= stop));
    if (shown.items[number - 1]) return select(number);
  }
  await stepRecord(direction);
}

export async function stepRecord(direction) {
  const { dataset } = shown;
  const { records } = dataset;
  const here = records.findIndex((each) => each.name === state.record);
  for (let ahead = state.stay ? records.length : 1; ahead <= records.length; ahead++) {
    const n = (here + direction * ahead + records.length) % records.length;
    if (!state.stay && !isListed(records[n])) continue;
    while (!state.stay && !dataset.counts[n] && (await countMore(dataset)));
    const size = state.stay ? shown.items.length : dataset.counts[n] && matching(dataset.counts[n]);
    if (size) return Object.assign(state, { record: records[n].name, t: null, error: direction > 0 ? 1 : size });
  }
}

// After a filter changes, show its first error: in this record if it has one.
export async function startOver() {
  Object.assign(state, { t: null, error: null });
  chooseRecord();
  await loadRecord();
  if (shown.record) await loadItems();
  const record = shown.dataset.records.find((each) => each.name === state.record);
  if (record && (!shown.items.length || !isListed(record))) await stepRecord(1);
}

// Count the errors of a few more records. Says whether it could.
function countMore(dataset) {
  dataset.counting ??= ask("counts", { suite: dataset.suite, dataset: dataset.dataset, skip: dataset.counts.length }).then(({ counts }) => {
    dataset.counts.push(...(counts ?? []));
    dataset.counting = null;
    if (dataset === shown.dataset) drawSidebar(dataset, shown.run.baseline);
    return Boolean(counts?.length);
  });
  return dataset.counting;
}

// What can wait until the waveform is on the screen: the tables and charts, and the other records' counts.
export async function loadTheRest() {
  const { record, dataset } = shown;
  if (record && !record.hasDetails) {
    record.hasDetails = true;
    const details = await ask("details");
    if (record !== shown.record) return;
    // The report's templates made this markup, and escaped all text in it.
    $("details").innerHTML = details.html ?? "";
    shown.notices.details = details.notices ?? [details.problem];
    drawNotices();
  }
  while (dataset === shown.dataset && dataset.counts.length < dataset.records.length && (await countMore(dataset)));
}

export function redrawOverview() {
  if (shown.record) drawOverview(shown.record, shown.items);
}

function draw() {
  const { record, run, dataset, items } = shown;
  $("dataset").selectedIndex = run.datasets.indexOf(dataset);
  const sidebar = key("kind", "class", "cause", "change", "row", "column", "search", "stay");
  if (loaded.sidebar !== sidebar) {
    drawSidebar(dataset, run.baseline);
    $("records").querySelector("[aria-current=true]")?.scrollIntoView({ block: "nearest", container: "nearest" });
  }
  loaded.sidebar = sidebar;
  drawNotices();
  drawStatus();
  $("save").disabled = !record?.contexts.length;
  $("speed").hidden = $("gain").hidden = !record;
  if (!record) return;
  const [first, stop] = inView();
  const errors = state.row ? [...record.errors.filter((each) => each.change !== "fixed"), ...(chosen() ? [chosen()] : [])] : items;
  shown.gain = drawPaper({ record, stretch: shown.stretch, first, stop, speed: speed(), gain: state.gain, errors, chosen: chosen() });
  moveWindow(record, first, stop);
  setOptions($("speed"), speeds().map((each) => [each, `${each} mm/s`]), speed());
  setOptions($("gain"), [["", state.gain ? "Fit" : `Fit: ${shown.gain} mm/mV`], ...GAINS.map((each) => [each, `${each} mm/mV`])], state.gain ?? "");
  const square = `A small square is ${+(1000 / speed()).toPrecision(3)} ms by ${+(1 / shown.gain).toPrecision(3)} mV.`;
  $("legend").replaceChildren(html("span", { class: "wrong" }, "◆"), " Reference annotation missed or mistaken. ", html("span", { class: "wrong" }, "✖"), ` False detection. ${square} Sampled at ${record.fs} Hz.`);
}

function drawStatus() {
  const { record, items } = shown;
  const name = shown.dataset.records.find((each) => each.name === state.record)?.shown ?? "";
  const item = record && chosen();
  const noun = state.row ? "beat" : state.change ? "change" : "error";
  const isFiltered = state.row || state.kind || state.class || state.cause || state.change;
  const size = `${items.length ? count(items.length) : "No"} ${noun}${items.length === 1 ? "" : "s"}`;
  $("what").textContent = item ? `${CHANGES[item.change] ?? ""}${item.text}` : record ? `${size}${isFiltered ? " of this kind" : ""} in this record` : "No data";
  $("what").title = $("what").textContent;
  const place = !item ? [] : [
    `${noun} ${count(state.error)} of ${count(items.length)}`,
    item.start === null ? "the whole record" : `at ${clock(item.start / record.fs, 2)}`,
    ...(item.lead === null ? [] : [`lead ${record.leads[item.lead]}`]),
    // Each cause's words make sense without the name of its factor, before the colon.
    ...(item.causes ?? []).map((cause) => cause.replace(/^.*?: /, "")),
  ];
  $("where").textContent = [`Record ${name}`, ...place].join(" · ");
  $("where").title = $("where").textContent;
  $("where").dataset.sample = item?.start ?? "";
  document.title = `${name} · ${shown.run.algorithm} · ECG viewer`;
}

function drawNotices() {
  const texts = [...shown.run.notices, ...Object.values(shown.notices).flat()];
  $("notices").replaceChildren(...texts.map((text) => html("p", { class: "note warning" }, text)));
}
