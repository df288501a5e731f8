// Filters, sorts and opens the rows that alarms.html lists.

const table = document.getElementById("table");
const filters = document.getElementById("filters");
const body = table.tBodies[0];
const rows = [...body.rows];
const details = new Map();
const collator = new Intl.Collator(undefined, { numeric: true, sensitivity: "base" });
let searchTexts;

function toggle(row) {
  const opening = !details.has(row);
  if (opening) {
    details.set(row, createDetail(row));
    row.after(details.get(row));
  } else {
    details.get(row).remove();
    details.delete(row);
  }
  row.querySelector("button").setAttribute("aria-expanded", opening);
}

function searchText(row) {
  const logged = JSON.parse(row.dataset.columns).map(([, value]) => value);
  return [...Array.from(row.cells, (cell) => cell.textContent), ...logged].join(" ").toLowerCase();
}

function filter() {
  searchTexts ??= rows.map(searchText);
  const words = filters.elements.search.value.toLowerCase().split(/\s+/);
  const chosen = [...filters.querySelectorAll("select")].filter((select) => select.value);
  rows.forEach((row, n) => {
    row.hidden = !(
      chosen.every(({ name, value }) => row.dataset[name].split("|").includes(value)) &&
      words.every((word) => searchTexts[n].includes(word))
    );
    if (details.has(row)) details.get(row).hidden = row.hidden;
  });
  const count = rows.filter((row) => !row.hidden).length;
  document.getElementById("shown").textContent = `${count} of ${rows.length} alarms`;
}

// Ascending, descending, then the report's own order again. Empty cells always go last.
function sort(heading) {
  const next = { ascending: "descending", descending: null };
  const order = heading.ariaSort ? next[heading.ariaSort] : "ascending";
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  const keyed = rows.map((row) => {
    const cell = row.cells[heading.cellIndex];
    return { row, text: cell.textContent, number: Number(cell.dataset.key) };
  });
  if (order) {
    heading.setAttribute("aria-sort", order);
    const sign = order === "ascending" ? 1 : -1;
    const compare = (a, b) => a.number - b.number || collator.compare(a.text, b.text);
    keyed.sort((a, b) => !a.text - !b.text || sign * compare(a, b));
  }
  body.replaceChildren();
  for (const { row } of keyed) body.append(row, ...(details.has(row) ? [details.get(row)] : []));
}

table.tHead.addEventListener("click", ({ target }) => sort(target.closest("th")));
body.addEventListener("click", ({ target }) => {
  const row = target.closest("tr.alarm");
  // A drag over a reason is meant to copy it.
  if (row && (target.closest("button") || getSelection().isCollapsed)) toggle(row);
});
filters.addEventListener("input", filter);
filters.addEventListener("reset", () => setTimeout(filter));
filters.addEventListener("submit", (event) => event.preventDefault());
document.body.dataset.ready = "true";
