// Loading what the state names, drawing it, and moving from one error to the next.
import { $, clamp, clock, html, setOptions } from "./dom.js";
import { checkLink } from "./link.js";
import { drawOverview, moveWindow } from "./overview.js";
import { drawPaper, pixelsPerSecond, revealLead, secondsInView } from "./paper.js";
import { drawSidebar, revealRecord } from "./sidebar.js";
import { GAINS, SPEEDS, ask, inOrder, isCounted, isInScope, isListed, passes, readAddress, sizeOf, state } from "./state.js";
import { drawStatus } from "./status.js";

const FILTERS = ["kind", "class", "cause", "change", "row", "column", "search", "stay"];
// `items` are the errors that pass the filters, or the beats of the chosen cell.
export const shown = { run: null, dataset: null, record: null, stretch: null, items: [], gain: 10, notices: {} };
const loaded = { record: "", items: "", sidebar: "", isInSight: true };

const key = (...names) => JSON.stringify(["suite", "dataset", "record", ...names].map((name) => state[name]));
export const chosen = () => shown.items[state.error - 1];
const listed = () => shown.dataset.records.find((each) => each.name === state.record);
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
  shown.dataset = shown.run.datasets.find((each) => each.suite === state.suite && each.dataset === state.dataset);
  if (!state.record) openRecord(inOrder(shown.dataset).find(isListed)?.name ?? "");
}

// Show what the address names, and say which of its parts this run cannot show.
export async function followLink(isInterrupted) {
  readAddress();
  const notices = (shown.notices.link = await checkLink(shown.run, countMore));
  if (!state.record) return openWorst(isInterrupted);
  const { error, t } = state;
  loaded.isInSight = false;
  await show();
  if (shown.record && error !== null && state.error !== error) notices.push(`The link names error ${error}, and this record has ${shown.items.length || "none"}.`);
  if (shown.record && (t < 0 || t > duration() + secondsInView(speed()))) notices.push(`The link's time is outside this record, which lasts ${clock(duration())}.`);
}

// Open the record that seems worst at once, and the one that is worst when all are counted, unless the user has moved on.
export async function openWorst(isInterrupted) {
  state.record = "";
  await startOver();
  const { dataset } = shown;
  if (isCounted(dataset)) return;
  await show();
  while (!isInterrupted() && !isCounted(dataset) && (await countMore(dataset)));
  if (!isInterrupted()) await openWorst(() => true);
}

async function loadRecord() {
  if (loaded.record === key()) return;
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
  const wanted = key(...FILTERS);
  if (loaded.items === wanted) return;
  const { errors } = shown.record;
  shown.items = errors.filter((error) => passes(error.kind, error.class, error.change, error.causes));
  if (!isInScope(listed())) shown.items = [];
  else if (state.row) {
    const text = `Reference ${state.row}, algorithm ${state.column}`;
    const why = [state.row, state.column].map((letter) => shown.run.letters[letter.toUpperCase()]);
    const { at } = await ask("cell", { row: state.row, column: state.column });
    shown.items = (at ?? []).map((start) => ({ start, stop: start, text, why, lead: null, tone: "test" }));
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
  loaded.isInSight = false;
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

async function stepRecord(direction) {
  const { dataset } = shown;
  const records = inOrder(dataset);
  const here = records.indexOf(listed());
  for (let ahead = 1; ahead <= records.length; ahead++) {
    const record = records[(here + direction * ahead + records.length) % records.length];
    if (!isInScope(record)) continue;
    while (!state.stay && !record.counts && (await countMore(dataset)));
    const size = state.stay ? shown.items.length : sizeOf(record);
    if (size) return Object.assign(state, { record: record.name, t: null, error: direction > 0 ? 1 : size });
  }
}

// After a filter changes, show its first error: in this record if it has one.
export async function startOver() {
  Object.assign(state, { t: null, error: null });
  chooseRecord();
  await loadRecord();
  if (shown.record) await loadItems();
  if (!shown.items.length) await stepRecord(1);
  // If no record has such an error, one that is in the list is shown.
  const first = inOrder(shown.dataset).find(isListed);
  if (first && !isListed(listed())) openRecord(first.name);
}

// Count the errors of a few more records. Says whether it could.
function countMore(dataset) {
  dataset.counting ??= ask("counts", { suite: dataset.suite, dataset: dataset.dataset, skip: dataset.counted }).then(({ counts }) => {
    for (const each of counts ?? []) dataset.records[dataset.counted++].counts = each;
    dataset.counting = null;
    if (dataset === shown.dataset) drawSidebar(dataset, shown.run);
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
  while (dataset === shown.dataset && !isCounted(dataset) && (await countMore(dataset)));
}

export function redrawOverview() {
  if (shown.record) drawOverview(shown.record, shown.items);
}

function draw() {
  const { record, run, dataset, items } = shown;
  $("dataset").selectedIndex = run.datasets.indexOf(dataset);
  const sidebar = key(...FILTERS, "sort");
  if (loaded.sidebar !== sidebar) {
    drawSidebar(dataset, run);
    revealRecord();
  }
  loaded.sidebar = sidebar;
  drawNotices();
  drawStatus(shown, listed(), record && chosen());
  $("save").disabled = !record?.contexts.length;
  $("speed").hidden = $("gain").hidden = !record;
  if (!record) return;
  const [first, stop] = inView();
  // A filter chooses what is shaded and stepped through. Every error of today's stays marked as wrong.
  const shaded = state.row ? items.filter((each) => each === chosen()) : items;
  const errors = record.errors.filter((each) => each.change !== "fixed");
  shown.gain = drawPaper({ record, stretch: shown.stretch, first, stop, speed: speed(), gain: state.gain, errors, shaded, chosen: chosen() });
  moveWindow(record, first, stop);
  setOptions($("speed"), speeds().map((each) => [each, `${each} mm/s`]), speed());
  setOptions($("gain"), [["", state.gain ? "Fit" : `Fit: ${shown.gain} mm/mV`], ...GAINS.map((each) => [each, `${each} mm/mV`])], state.gain ?? "");
  const square = `A small square is ${+(1000 / speed()).toPrecision(3)} ms by ${+(1 / shown.gain).toPrecision(3)} mV.`;
  $("legend").replaceChildren(html("span", { class: "wrong" }, "◆"), " Reference annotation missed or mistaken. ", html("span", { class: "wrong" }, "✖"), ` False or wrong annotation of the algorithm's. ${square} Sampled at ${record.fs} Hz.`);
  // On a narrow page the paper would scroll the box away while the user types in it.
  if (!loaded.isInSight && document.activeElement !== $("search")) revealLead(chosen()?.lead ?? record.given[0] ?? 0, record.leads.length);
  loaded.isInSight = true;
}

function drawNotices() {
  const texts = [...shown.run.notices, ...Object.values(shown.notices).flat()];
  $("notices").replaceChildren(...texts.map((text) => html("p", { class: "note warning" }, text)));
}
