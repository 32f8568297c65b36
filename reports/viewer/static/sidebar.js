// The filters, the confusion matrix and the list of records, each with its counts.
import { $, count, html, setOptions } from "./dom.js";
import { inOrder, isCounted, isInScope, isListed, sizeOf, state } from "./state.js";

export const CHANGES = [["", "Today's errors"], ["changed", "What changed"], ["new", "New errors"], ["fixed", "Fixed errors"]];
export const SORTS = [["", "Worst first"], ["count", "By count"], ["name", "By name"]];
// Where each filter's value stands in a row of a record's counts.
export const FILTER_COLUMNS = { kind: 0, class: 1, cause: 3 };

export const valuesOf = ({ records }, name) =>
  new Set(records.flatMap(({ counts }) => counts?.errors.flatMap((row) => row[FILTER_COLUMNS[name]]) ?? []));

const totalOf = ({ records }, filter) => records.reduce((sum, record) => sum + (sizeOf(record, filter) ?? 0), 0);

// Each number is that of the steps which choosing it gives. The numbers grow until every record is counted.
export function drawSidebar(dataset, run) {
  const more = isCounted(dataset) ? "" : " so far";
  const options = (name, pairs) => {
    const total = (key) => count(totalOf(dataset, { ...state, row: "", [name]: key }));
    setOptions($(name), pairs.map(([key, words]) => [key, `${words} (${total(key)}${more})`]), state[name]);
    $(name).classList.toggle("active", Boolean(state[name]));
  };
  for (const name of Object.keys(FILTER_COLUMNS)) {
    const values = [...valuesOf(dataset, name).add(state[name])].filter(Boolean).sort();
    options(name, [["", "All"], ...values.map((value) => [value, value])]);
    $(name).parentElement.hidden = name !== "kind" && !values.length;
  }
  options("change", CHANGES);
  $("change").parentElement.hidden = !run.baseline;
  setOptions($("sort"), SORTS, state.sort);
  if ($("search").value !== state.search) $("search").value = state.search;
  $("stay").checked = Boolean(state.stay);
  drawMatrix(dataset, run.letters);
  drawRecords(dataset);
}

function drawMatrix({ records }, letters) {
  const shape = records.find(({ counts }) => counts?.matrix)?.counts.matrix;
  $("matrix").hidden = !shape;
  if (!shape) return;
  const totals = new Map();
  for (const { counts } of records.filter((record) => isInScope(record, { ...state, row: "any" }))) {
    for (const [row, column, size] of counts?.cells ?? []) totals.set(`${row} ${column}`, (totals.get(`${row} ${column}`) ?? 0) + size);
  }
  const cell = (row, column, isRight) => {
    const size = totals.get(`${row} ${column}`);
    return html("td", {}, !size ? "·" : html("button", {
      class: isRight ? "right" : "", "data-row": row, "data-column": column,
      "aria-label": `Reference ${row}, algorithm ${column}: ${size}`,
      "aria-pressed": state.row === row && state.column === column,
    }, count(size)));
  };
  const heading = (letter, scope) => html("th", { scope, title: letters[letter.toUpperCase()] ?? "" }, letter);
  update($("matrix").querySelector("table"), [
    html("tr", {}, html("td"), shape.columns.map((column) => heading(column, "col"))),
    ...shape.rows.map((row, i) => html("tr", {}, heading(row, "row"), shape.columns.map((column, j) => cell(row, column, i === j)))),
  ]);
  update($("letters"), shape.rows.map((row, n) => html("span", {}, html("b", {}, `${row} ${shape.columns[n]}`), ` ${letters[row] ?? ""}. `)));
}

function drawRecords(dataset) {
  // With "Stay in this record", each record still shows what choosing it would give.
  const listed = inOrder(dataset).filter(isListed).map((record) => ({ ...record, size: sizeOf(record, { ...state, record: record.name }) }));
  const most = listed.reduce((all, { size }) => Math.max(all, size ?? 0), 1);
  update($("records"), listed.map(({ name, shown, counted, failed, size, counts }) => {
    const bar = html("i");
    bar.style.width = size ? `${Math.max(3, (100 * size) / most)}%` : 0;
    const notes = [counted ? "" : "Scored, but left out of the totals.", failed ? "This case failed." : "", counts?.problem ?? ""];
    return html("button", { class: size ? "" : "none", value: name, title: [shown, ...notes].filter(Boolean).join("\n"), "aria-current": name === state.record },
      html("span", {}, `${shown}${counted ? "" : " †"}${failed ? " ✕" : ""}`), bar,
      html("output", {}, counts?.problem ? "—" : size === undefined ? "…" : count(size)));
  }));
  const where = state.stay ? "this record" : `${count(listed.filter(({ size }) => size).length)} of ${count(listed.length)}`;
  $("total").textContent = isCounted(dataset) ? `${count(totalOf(dataset, state))} in ${where}` : "Counting…";
  $("dagger").hidden = listed.every(({ counted }) => counted);
}

// Scroll the list alone, since `scrollIntoView` would move the page too.
export function revealRecord() {
  const [list, box] = [$("records"), $("records").querySelector("[aria-current=true]")?.getBoundingClientRect()];
  const { top, bottom } = list.getBoundingClientRect();
  if (box) list.scrollTop += Math.min(0, box.top - top) + Math.max(0, box.bottom - bottom);
}

// Replace only the children that differ, so that a click on another is not lost. The focus stays on its record or cell.
function update(parent, children) {
  const identity = (button) => JSON.stringify([button.value, button.dataset]);
  const focused = parent.contains(document.activeElement) && identity(document.activeElement);
  children.forEach((child, n) => {
    const old = parent.children[n];
    if (!old) parent.append(child);
    else if (!old.isEqualNode(child)) old.replaceWith(child);
  });
  while (parent.children.length > children.length) parent.lastChild.remove();
  if (focused) [...parent.querySelectorAll("button")].find((each) => identity(each) === focused)?.focus({ preventScroll: true });
}
