// Checking an address against the run. What cannot apply is dropped, and the page says so.
import { CHANGES, FILTER_COLUMNS, SORTS, valuesOf } from "./sidebar.js";
import { isCounted, isListed, state } from "./state.js";

const NAMES = { kind: "kind", class: "beat class", cause: "cause" };

// Gives the notices. `countMore` counts further records, since any of them may have an error that a filter names.
export async function checkLink(run, countMore) {
  const notices = [];
  const drop = (names, notice) => {
    for (const name of names) state[name] = "";
    notices.push(notice);
  };
  const dataset = chooseDataset(run, drop);
  if (state.record && !dataset.records.some((each) => each.name === state.record)) {
    drop(["record"], `The link names record “${state.record}”, which ${dataset.title} does not have. The worst record is shown instead.`);
  }
  if (state.search && !dataset.records.some(isListed)) drop(["search"], `No record's name holds “${state.search}”, so all are listed.`);
  if (!SORTS.some(([key]) => key === state.sort)) drop(["sort"], `Records cannot be sorted by “${state.sort}”, so the worst come first.`);
  if (state.change && !(run.baseline && CHANGES.some(([key]) => key === state.change))) {
    const cause = run.baseline ? "there is no such choice" : "this run has no baseline";
    drop(["change"], `The link asks for “${state.change}” errors, but ${cause}. That filter is off.`);
  }
  const isFound = async (test) => {
    while (!test() && !isCounted(dataset) && (await countMore(dataset)));
    return test();
  };
  if (state.row || state.column) {
    const isNamed = ([row, column]) => row === state.row && column === state.column;
    if (!(await isFound(() => dataset.records.some((each) => each.counts?.cells.some(isNamed))))) {
      drop(["row", "column"], `The link names the matrix cell “${state.row}, ${state.column}”, which holds no beat in ${dataset.title}. That filter is off.`);
    } else if (state.kind || state.class || state.cause || state.change) {
      drop(["kind", "class", "cause", "change"], "A cell of the matrix cannot be filtered further, so the link's other filters are off.");
    }
  }
  for (const name of Object.keys(FILTER_COLUMNS)) {
    if (state[name] && !(await isFound(() => valuesOf(dataset, name).has(state[name])))) {
      drop([name], `No error in ${dataset.title} has the ${NAMES[name]} “${state[name]}” that the link names. That filter is off.`);
    }
  }
  // The link's count of errors was for the filters that it had.
  if (notices.length) state.error = null;
  return notices;
}

// A link may name a suite, a dataset, both or neither. Of those that fit, one that failed comes first.
function chooseDataset({ datasets }, drop) {
  const fitting = datasets.filter((each) => [each.suite, ""].includes(state.suite) && [each.dataset, ""].includes(state.dataset));
  const holding = fitting.filter((each) => each.records.some((record) => record.name === state.record));
  const choices = [holding, fitting, datasets].find((each) => each.length);
  const dataset = choices.find((each) => each.outcome === "fail") ?? choices[0];
  if (!fitting.length) {
    const named = [state.suite, state.dataset].filter(Boolean).join(" on ");
    drop(["record"], `The link names “${named}”, which this run did not score. ${dataset.title} is shown instead.`);
  }
  Object.assign(state, { suite: dataset.suite, dataset: dataset.dataset });
  return dataset;
}
