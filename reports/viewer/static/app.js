// The page's start, and its keys, buttons and gestures.
import { $, capital, clamp, clock, html, setOptions } from "./dom.js";
import { sampleAt } from "./overview.js";
import { MARGIN, pixelsPerSecond, secondsInView } from "./paper.js";
import { GAINS, NO_FILTER, address, ask, inOrder, isListed, state, writeAddress } from "./state.js";
import { chosen, duration, followLink, inView, loadTheRest, openRecord, openWorst, redrawOverview, show, shown, speed, speeds, startOver, step } from "./viewer.js";

const SIGNS = { pass: "✓", fail: "✕", incomplete: "!" };
// Browsers refuse to change the address more than a few times a second.
const ADDRESS_DELAY_MS = 350;
const waiting = [];
let addressTimer = null;

// Changes are made in the order of their keys, and the page is drawn once none is waiting.
// A slow change is given a function that says whether the user has asked for another since.
async function change(action) {
  if (waiting.push(action) > 1) return;
  document.body.setAttribute("aria-busy", true);
  while (waiting.length) {
    try {
      if (waiting[0] !== redrawOverview) shown.notices.link = [];
      await waiting[0](() => waiting.slice(1).some((each) => each !== redrawOverview));
      if (waiting.length === 1) await show();
    } finally {
      waiting.shift();
    }
  }
  keepAddress();
  document.body.setAttribute("aria-busy", false);
  loadTheRest();
}

function keepAddress() {
  if (addressTimer !== null) return;
  writeAddress();
  const written = address();
  addressTimer = setTimeout(() => {
    addressTimer = null;
    if (address() !== written && !waiting.length) keepAddress();
  }, ADDRESS_DELAY_MS);
}

const onPaper = (action) => change(async () => {
  if (state.t === null) await show();
  if (shown.record) action();
});
const neighbour = (values, value, direction) => values[clamp(values.indexOf(value) + direction, 0, values.length - 1)];
const pan = (pages) => onPaper(() => (state.t += pages * secondsInView(speed())));
const amplify = (direction) => onPaper(() => (state.gain = neighbour(GAINS, state.gain ?? shown.gain, direction)));
const filter = (values) => change(() => Object.assign(state, values) && startOver());

// The time that is `offset` pixels from the middle of the paper stays where it is.
const zoom = (direction, offset = 0) => onPaper(() => {
  const anchor = state.t + offset / pixelsPerSecond(speed());
  state.speed = neighbour(speeds(), speed(), direction);
  state.t = anchor - offset / pixelsPerSecond(speed());
});

const turn = (direction) => change(() => {
  const names = inOrder(shown.dataset).filter(isListed).map((record) => record.name);
  if (names.length) openRecord(neighbour(names, state.record, direction));
});

async function copyLink() {
  writeAddress();
  const isCopied = await navigator.clipboard.writeText(location.href).then(() => true, () => false);
  $("link").textContent = isCopied ? "Copied" : "Use the address bar";
  setTimeout(() => ($("link").textContent = "Copy link"), 1500);
}

function offerToSave() {
  if ($("save").disabled) return;
  const { contexts, fs } = shown.record;
  const [from, to] = inView().map((sample) => clock(Math.min(sample / fs, duration()), 1));
  $("stretch").textContent = `From ${from} to ${to}, with its labels, in ${shown.run.save_to}.`;
  const usual = chosen()?.start === null ? "whole" : contexts[0];
  for (const input of $("contexts").querySelectorAll("input")) {
    input.parentElement.hidden = !contexts.includes(input.value);
    input.checked = input.value === usual;
  }
  $("saved").replaceChildren();
  $("saving").showModal();
  $("write").focus();
}

async function save() {
  const [first, stop] = inView();
  const context = $("contexts").querySelector(":checked").value;
  $("write").disabled = true;
  const saved = await ask("save", { first, stop, context }, { method: "POST", headers: { "X-Viewer-Token": shown.run.token } });
  $("write").disabled = false;
  $("saved").replaceChildren(...(saved.problem ? [html("p", { class: "note warning" }, saved.problem)] : [
    html("p", { class: "note pass" }, `Saved as ${saved.path}`),
    html("p", {}, "Check that it shows the error. If it does not, save it again with more of the record."),
    html("pre", {}, saved.command),
  ]));
}

const KEYS = {
  n: () => change(() => step(1)),
  p: () => change(() => step(-1)),
  arrowright: (event) => pan(event.shiftKey ? 1 : 0.2),
  arrowleft: (event) => pan(event.shiftKey ? -1 : -0.2),
  arrowup: () => amplify(1),
  arrowdown: () => amplify(-1),
  "+": () => zoom(1),
  "=": () => zoom(1),
  "-": () => zoom(-1),
  0: () => change(() => Object.assign(state, { speed: null, gain: null })),
  home: () => onPaper(() => (state.t = 0)),
  end: () => onPaper(() => (state.t = duration())),
  "]": () => turn(1),
  "[": () => turn(-1),
  c: copyLink,
  s: offerToSave,
  "?": () => $("keys").showModal(),
};

function listenToKeys() {
  addEventListener("keydown", (event) => {
    const isTyping = event.target.matches("input[type=search]") || (event.target.matches("select") && event.key.length > 1);
    const isShortcut = (event.ctrlKey || event.metaKey || event.altKey) && !event.getModifierState("AltGraph");
    const action = KEYS[event.key.toLowerCase()];
    if (!action || isTyping || isShortcut || document.querySelector("dialog[open]")) return;
    event.preventDefault();
    action(event);
  });
}

function listenToControls() {
  const clicks = { next: KEYS.n, previous: KEYS.p, link: copyLink, save: offerToSave, write: save, help: KEYS["?"], explain: () => $("glossary").showModal() };
  for (const [id, action] of Object.entries(clicks)) $(id).onclick = action;
  for (const button of document.querySelectorAll(".close")) button.onclick = () => button.closest("dialog").close();
  // A list that was used with the mouse gives the arrow keys back to the paper.
  const onChoice = (id, action) => {
    $(id).onpointerdown = () => ($(id).isClicked = true);
    $(id).onchange = () => {
      action($(id).value);
      if ($(id).isClicked) $(id).blur();
      $(id).isClicked = false;
    };
  };
  for (const name of ["kind", "class", "cause", "change"]) onChoice(name, (value) => filter({ [name]: value, row: "", column: "" }));
  for (const name of ["speed", "gain"]) onChoice(name, (value) => change(() => (state[name] = Number(value) || null)));
  onChoice("sort", (value) => change(() => (state.sort = value)));
  onChoice("dataset", (index) => {
    const { suite, dataset } = shown.run.datasets[index];
    change((isInterrupted) => {
      Object.assign(state, { ...NO_FILTER, change: state.change, suite, dataset, search: "", stay: "", speed: null, gain: null });
      return openWorst(isInterrupted);
    });
  });
  $("search").oninput = () => {
    state.search = $("search").value;
    change(() => isListed(shown.dataset.records.find((each) => each.name === state.record)) || startOver());
  };
  $("search").addEventListener("keydown", (event) => {
    if (["Enter", "Escape"].includes(event.key)) $("search").blur();
  });
  $("stay").onchange = () => change(() => (state.stay = $("stay").checked ? "1" : ""));
  $("records").onclick = (event) => {
    const name = event.target.closest("button")?.value;
    if (name !== undefined) change(() => openRecord(name));
  };
  $("matrix").onclick = (event) => {
    const { row, column } = event.target.dataset;
    const isChosen = state.row === row && state.column === column;
    if (row) filter(isChosen ? NO_FILTER : { ...NO_FILTER, row, column });
  };
}

function onDrag(target, move) {
  target.onpointerdown = (down) => {
    if (down.button) return;
    let last = down;
    target.setPointerCapture(down.pointerId);
    target.onpointermove = (event) => {
      move(event, event.clientX - last.clientX);
      last = event;
    };
    target.onlostpointercapture = () => (target.onpointermove = null);
    move(down, 0);
  };
}

function listenToGestures() {
  const slide = (pixels) => onPaper(() => (state.t += pixels / pixelsPerSecond(speed())));
  onDrag($("paper"), (_, moved) => slide(-moved));
  onDrag($("overview"), (event) => onPaper(() => {
    Object.assign(state, { t: sampleAt(shown.record, event) / shown.record.fs, error: null });
  }));
  let turned = 0;
  $("paper").addEventListener("wheel", (event) => {
    const isSideways = event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY);
    if (!event.ctrlKey && !isSideways) return;
    event.preventDefault();
    if (!event.ctrlKey) return slide(event.deltaX || event.deltaY);
    // A touchpad sends many small turns for one gesture.
    if (Math.abs((turned += event.deltaY)) < 40) return;
    const box = $("leads").getBoundingClientRect();
    zoom(-Math.sign(turned), event.clientX - (box.left + MARGIN + box.right) / 2);
    turned = 0;
  }, { passive: false });
  addEventListener("resize", () => change(redrawOverview));
  addEventListener("hashchange", () => change(followLink));
  new ResizeObserver(() => document.body.style.setProperty("--bar", `${$("bar").offsetHeight}px`)).observe($("bar"));
}

async function start() {
  const run = await ask("run");
  const problem = run.problem ?? (run.datasets.length ? "" : "Nothing was scored in this run. Its report says why.");
  if (problem) return $("notices").append(html("p", { class: "note warning" }, problem));
  shown.run = run;
  for (const dataset of run.datasets) dataset.counted = 0;
  $("algorithm").textContent = run.algorithm;
  $("verdict").textContent = capital(run.verdict);
  $("verdict").classList.add(run.verdict);
  $("scope").textContent = run.scope;
  $("against").textContent = run.baseline ? `against the baseline, ${run.baseline}` : "";
  setOptions($("dataset"), run.datasets.map(({ title, outcome }, n) => [n, `${SIGNS[outcome] ?? "○"} ${title}`]), 0);
  $("terms").append(...run.terms.flatMap(([term, meaning]) => [html("dt", {}, term), html("dd", {}, meaning)]));
  listenToKeys();
  listenToControls();
  listenToGestures();
  change(followLink);
}

start();
