"use strict";
// Sorting and filtering. The page is whole without them, so their controls are made here.
(() => {
  const FEWEST_ROWS_TO_FILTER = 6;
  const collator = new Intl.Collator("en", { numeric: true });

  // A cell's unrounded value, or the number that its text begins with, as in "-6 dB".
  function valueOf(cell) {
    const written = cell.textContent.replace("−", "-").match(/^[-+]?\d[\d,]*(\.\d+)?(?=[ %]|$)/);
    return Number(cell.dataset.value ?? written?.[0].replaceAll(",", ""));
  }

  // Rows with no number stay last in either direction: undefined is neither best nor worst.
  function compare(a, b, numeric, direction) {
    if (!numeric) return direction * collator.compare(a.textContent, b.textContent);
    const [x, y] = [valueOf(a), valueOf(b)];
    return isNaN(x) || isNaN(y) ? isNaN(x) - isNaN(y) : direction * (x - y);
  }

  function addSorting(table) {
    const body = table.tBodies[0];
    const original = [...body.rows];
    const headings = [...table.tHead.rows[0].cells];
    headings.forEach((heading, column) => {
      const button = document.createElement("button");
      button.type = "button";
      button.append(...heading.childNodes);
      heading.append(button);
      button.addEventListener("click", () => {
        const next = { none: "ascending", ascending: "descending", descending: "none" };
        const order = next[heading.getAttribute("aria-sort") ?? "none"];
        headings.forEach((each) => each.removeAttribute("aria-sort"));
        heading.setAttribute("aria-sort", order);
        const direction = { ascending: 1, descending: -1, none: 0 }[order];
        const cells = original.map((row) => row.cells[column]);
        const numeric = heading.matches(".n") || cells.every((cell) => !isNaN(valueOf(cell)));
        const rows = [...original];
        if (direction) rows.sort((a, b) => compare(a.cells[column], b.cells[column], numeric, direction));
        rows.forEach((row) => body.append(row));
      });
    });
  }

  function addFilter(block, table) {
    const rows = [...table.tBodies[0].rows];
    const box = document.createElement("input");
    box.type = "search";
    box.placeholder = "Filter rows";
    box.setAttribute("aria-label", "Filter rows");
    const count = document.createElement("output");
    const bar = document.createElement("div");
    bar.className = "filter";
    bar.append(count, box);
    block.querySelector(".scroll").before(bar);
    box.addEventListener("input", () => {
      const wanted = box.value.trim().toLowerCase();
      for (const row of rows) {
        // Figures are not searched, or record 100 would match every row that has 100.00.
        const words = [...row.cells].filter((cell) => !cell.matches(".n"));
        row.hidden = !words.some((cell) => cell.textContent.toLowerCase().includes(wanted));
      }
      const shown = rows.filter((row) => !row.hidden).length;
      const totals = table.tFoot ? "; the totals are not filtered" : "";
      count.value = wanted ? `${shown} of ${rows.length} rows${totals}` : "";
    });
  }

  // Phones hide scroll bars, so a table or drawing that is wider than its box says so.
  function addScrollHint(box) {
    const hint = document.createElement("p");
    hint.className = "sideways";
    hint.textContent = "Scroll sideways for more →";
    hint.hidden = true;
    box.before(hint);
    return hint;
  }

  const hints = new Map([...document.querySelectorAll(".scroll")].map((box) => [box, addScrollHint(box)]));
  const observer = new ResizeObserver((entries) => {
    const cut = entries.map(({ target }) => [hints.get(target), target.scrollWidth > target.clientWidth + 1]);
    for (const [hint, isCut] of cut) hint.hidden = !isCut;
  });
  hints.forEach((_, box) => observer.observe(box));

  for (const block of document.querySelectorAll(".table-block:not(.plain)")) {
    const table = block.querySelector("table");
    const rows = [...table.tBodies[0].rows];
    // A row with no name continues the one above it, and means nothing elsewhere.
    if (rows.some((row) => !row.cells[0].textContent)) continue;
    if (rows.length > 1) addSorting(table);
    if (rows.length >= FEWEST_ROWS_TO_FILTER) addFilter(block, table);
  }
})();
