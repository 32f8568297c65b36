// The words above the paper: what is wrong, why that is an error, and where it is.
import { $, capital, clock, count, html } from "./dom.js";
import { isInScope, state } from "./state.js";

const CHANGES = { new: "New: ", fixed: "Fixed: " };
const WHY = ["Expected", "Got", "Limit"];

// `listed` is the record's entry in the list, `record` its data if that is here, and `item` the chosen one of `items`.
export function drawStatus({ run, record, items }, listed, item) {
  const noun = state.row ? "beat" : state.change === "changed" ? "change" : "error";
  $("what").textContent = item ? `${CHANGES[item.change] ?? ""}${item.text}` : record ? summary(listed, items, noun) : "No data";
  const names = item?.change === "fixed" ? WHY.with(1, "The baseline got") : WHY;
  const reasons = (item?.why ?? []).map((words, n) => words && html("div", {}, html("dt", {}, names[n]), html("dd", {}, capital(words))));
  $("why").replaceChildren(...reasons.filter(Boolean));
  const place = !item ? [] : [
    `${noun} ${count(state.error)} of ${count(items.length)}`,
    item.start === null ? "the whole record" : `at ${clock(item.start / record.fs, 2)}`,
    ...(item.lead === null ? [] : [`lead ${record.leads[item.lead]}`]),
    // Each cause's words make sense without the name of its factor, before the colon.
    ...(item.causes ?? []).map((cause) => cause.replace(/^.*?: /, "")),
  ];
  $("where").textContent = [`Record ${listed?.shown ?? ""}`, ...place].join(" · ");
  $("where").dataset.sample = item?.start ?? "";
  document.title = `${listed?.shown ?? ""} · ${run.algorithm} · ECG viewer`;
}

function summary(listed, items, noun) {
  if (!isInScope(listed)) {
    return isInScope(listed, { ...state, row: "" }) ? "The matrix leaves this record out" : "The filter on records leaves this one out";
  }
  const isFiltered = state.row || state.kind || state.class || state.cause || state.change;
  return `${items.length ? count(items.length) : "No"} ${noun}${items.length === 1 ? "" : "s"}${isFiltered ? " of this kind" : ""} in this record`;
}
