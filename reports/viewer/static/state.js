// What is in view. All of it is in the address, so that any view can be shared.

export const SPEEDS = [0.5, 1, 2.5, 5, 12.5, 25, 50, 100, 200, 400];
export const GAINS = [1, 2.5, 5, 10, 20, 40, 100, 400];
const TEXTS = ["suite", "dataset", "record", "kind", "class", "cause", "change", "row", "column", "search", "stay", "sort"];
// `t` is the time at the middle of the paper, in seconds, and `error` counts from 1.
const NUMBERS = ["t", "error", "speed", "gain"];

export const NO_FILTER = { kind: "", class: "", cause: "", change: "", row: "", column: "" };

export const state = {};

export function readAddress() {
  const given = new URLSearchParams(location.hash.slice(1));
  for (const name of TEXTS) state[name] = given.get(name) ?? "";
  for (const name of NUMBERS) {
    const value = Number.parseFloat(given.get(name));
    state[name] = Number.isFinite(value) ? value : null;
  }
  if (!SPEEDS.includes(state.speed)) state.speed = null;
  if (!GAINS.includes(state.gain)) state.gain = null;
}

export function address() {
  const pairs = [...TEXTS, ...NUMBERS].filter((name) => state[name] !== "" && state[name] !== null);
  const value = (name) => (name === "t" ? Number(state.t.toFixed(3)) : state[name]);
  return `#${new URLSearchParams(pairs.map((name) => [name, value(name)]))}`;
}

// Each record is an entry of the browser's history. Moves within it are not.
export function writeAddress() {
  const before = new URLSearchParams(location.hash.slice(1));
  const moved = ["suite", "dataset", "record"].some((name) => before.has(name) && before.get(name) !== state[name]);
  if (address() !== location.hash) history[moved ? "pushState" : "replaceState"](null, "", address());
}

export function passes(kind, beatClass, change, causes, filter = state) {
  const changes = { "": ["", "same", "new"], changed: ["new", "fixed"] }[filter.change] ?? [filter.change];
  return changes.includes(change) && [kind, ""].includes(filter.kind) && [beatClass, ""].includes(filter.class)
    && (!filter.cause || causes.includes(filter.cause));
}

// How many of a record's errors pass the filters, or how many beats it has in the chosen cell.
function matching(counts, filter = state) {
  const rows = filter.row
    ? counts.cells.filter(([row, column]) => row === filter.row && column === filter.column)
    : counts.errors.filter(([kind, beatClass, change, causes]) => passes(kind, beatClass, change, causes, filter));
  return rows.reduce((sum, row) => sum + row.at(-1), 0);
}

export const isListed = (record) => record.shown.toLowerCase().includes(state.search.trim().toLowerCase());

// Whether the counts and the steps take in a record. As in the report, the matrix is of the totals' records alone.
export function isInScope(record, filter = state) {
  return filter.stay ? record.name === filter.record : isListed(record) && (record.counted || !filter.row);
}

// How many errors or beats the steps meet in a record, or undefined until the record is counted.
export function sizeOf(record, filter = state) {
  return record.counts && (isInScope(record, filter) ? matching(record.counts, filter) : 0);
}

export const isCounted = (dataset) => dataset.counted === dataset.records.length;

const byName = new Intl.Collator("en", { numeric: true }).compare;

// The records as the list shows them. The server's order is its estimate of the worst, which stands until all are counted.
export function inOrder(dataset) {
  if (state.sort === "name") return [...dataset.records].sort((a, b) => byName(a.shown, b.shown));
  if (!isCounted(dataset)) return dataset.records;
  const rank = ({ urgency }, size) => (state.sort ? [size] : [size > 0, ...urgency, size]);
  const ranked = dataset.records.map((record) => [record, rank(record, sizeOf(record, { ...state, record: record.name }))]);
  return ranked.sort(([, a], [, b]) => a.map((value, n) => b[n] - value).find(Boolean) ?? 0).map(([record]) => record);
}

export async function ask(question, parameters = {}, options = {}) {
  const { suite, dataset, record } = state;
  const query = new URLSearchParams({ suite, dataset, record, ...parameters });
  try {
    return await (await fetch(`api/${question}?${query}`, options)).json();
  } catch {
    return { problem: "The viewer has stopped. Start it again with `ecg-conformance view`, and reload." };
  }
}
