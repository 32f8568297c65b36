// The filters, the confusion matrix and the list of records, each with its counts.
import { $, count, html, setOptions } from "./dom.js";
import { isListed, matching, state } from "./state.js";

const CHANGES = [["", "Today's errors"], ["changed", "What changed"], ["new", "New errors"], ["fixed", "Fixed errors"]];

// `dataset.counts` grows until it has an entry for each record.
export function drawSidebar(dataset, hasBaseline) {
  const counted = dataset.counts.filter((_, n) => isListed(dataset.records[n]));
  const total = (change) => counted.reduce((sum, counts) => sum + matching(counts, { ...state, row: "", ...change }), 0);
  const more = dataset.counts.length < dataset.records.length ? " so far" : "";
  const options = (name, pairs) => {
    setOptions($(name), pairs.map(([key, words]) => [key, `${words} (${count(total({ [name]: key }))}${more})`]), state[name]);
    $(name).classList.toggle("active", Boolean(state[name]));
  };
  Object.entries({ kind: 0, class: 1, cause: 3 }).forEach(([name, column]) => {
    const found = new Set([state[name], ...dataset.counts.flatMap((counts) => counts.errors.flatMap((row) => row[column]))]);
    const values = [...found].filter(Boolean).sort();
    options(name, [["", "All"], ...values.map((value) => [value, value])]);
    $(name).parentElement.hidden = name !== "kind" && !values.length;
  });
  options("change", CHANGES);
  $("change").parentElement.hidden = !hasBaseline;
  if ($("search").value !== state.search) $("search").value = state.search;
  $("stay").checked = Boolean(state.stay);
  drawMatrix(dataset);
  drawRecords(dataset);
}

// As in the report, the totals leave out the records that are scored but not pooled.
function drawMatrix({ counts, records }) {
  const shape = counts.find((each) => each.matrix)?.matrix;
  $("matrix").hidden = !shape;
  if (!shape) return;
  const totals = new Map();
  counts.forEach(({ cells }, n) => {
    if (!(state.stay ? records[n].name === state.record : records[n].counted && isListed(records[n]))) return;
    for (const [row, column, size] of cells) totals.set(`${row} ${column}`, (totals.get(`${row} ${column}`) ?? 0) + size);
  });
  const cell = (row, column, isRight) => {
    const size = totals.get(`${row} ${column}`);
    return html("td", {}, !size ? "·" : html("button", {
      class: isRight ? "right" : "", "data-row": row, "data-column": column,
      "aria-label": `Reference ${row}, algorithm ${column}: ${size}`,
      "aria-pressed": state.row === row && state.column === column,
    }, count(size)));
  };
  update($("matrix").querySelector("table"), [
    html("tr", {}, html("td"), shape.columns.map((column) => html("th", { scope: "col" }, column))),
    ...shape.rows.map((row, i) => html("tr", {}, html("th", { scope: "row" }, row), shape.columns.map((column, j) => cell(row, column, i === j)))),
  ]);
}

function drawRecords({ counts, records }) {
  const sizes = counts.map((each) => matching(each));
  const most = sizes.reduce((a, b) => Math.max(a, b), 1);
  const listed = records.map((record, n) => ({ ...record, size: sizes[n], problem: counts[n]?.problem })).filter(isListed);
  update($("records"), listed.map(({ name, shown, counted, failed, size, problem }) => {
    const bar = html("i");
    bar.style.width = size ? `${Math.max(3, (100 * size) / most)}%` : 0;
    const notes = [counted ? "" : "Scored, but left out of the totals.", failed ? "This case failed." : "", problem ?? ""];
    return html("button", { class: size ? "" : "none", value: name, title: [shown, ...notes].filter(Boolean).join("\n"), "aria-current": name === state.record },
      html("span", {}, `${shown}${counted ? "" : " †"}${failed ? " ✕" : ""}`), bar,
      html("output", {}, problem ? "—" : size === undefined ? "…" : count(size)));
  }));
  const sum = listed.reduce((all, { size }) => all + (size ?? 0), 0);
  const isDone = counts.length === records.length;
  $("total").textContent = isDone ? `${count(sum)} in ${count(listed.filter(({ size }) => size).length)} of ${count(listed.length)}` : "Counting…";
}

// Replace only the children that differ, so that a click or the focus on another is not lost.
function update(parent, children) {
  children.forEach((child, n) => {
    const old = parent.children[n];
    if (!old) parent.append(child);
    else if (!old.isEqualNode(child)) old.replaceWith(child);
  });
  while (parent.children.length > children.length) parent.lastChild.remove();
}
