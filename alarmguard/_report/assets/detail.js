// What a row opens: its strip, every plugin's opinion, and the log's columns.
// Strings from files and plugins go through append(), which never reads them as markup.

function element(name, ...children) {
  const node = document.createElement(name);
  node.append(...children);
  return node;
}

async function unpack(base64) {
  const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
}

function terms(pairs) {
  return pairs.flatMap(([name, value]) => [element("dt", name), element("dd", value)]);
}

function opinionRow(opinion, verdict) {
  const decided = verdict.status === "judged" && verdict.decided_by === opinion.plugin;
  const word = opinion.keep === null ? "Abstains" : opinion.keep ? "Keep" : "Suppress";
  const reason = element("td", opinion.reason);
  const numbers = Object.entries(opinion.measurements).map(([name, value]) => [name, +value.toPrecision(4)]);
  if (numbers.length) {
    const summary = element("summary", `Measurements (${numbers.length})`);
    reason.append(element("details", summary, element("dl", ...terms(numbers))));
  }
  return element(
    "tr",
    element("td", opinion.plugin),
    element("td", decided ? element("b", `${word} (decided)`) : word),
    element("td", opinion.probability?.toFixed(2) ?? ""),
    reason,
  );
}

async function fillDetail(detail, row) {
  const { strip, verdict } = await unpack(document.getElementById(row.dataset.detail).textContent);
  detail.querySelector(".paper").append(drawStrip(strip, `Strip of ${verdict.record}. ${verdict.reason}`));
  const opinions = detail.querySelector(".opinions");
  opinions.tBodies[0].append(...verdict.opinions.map((opinion) => opinionRow(opinion, verdict)));
  if (!verdict.opinions.length) opinions.replaceWith(element("p", "No plugin gave an opinion."));
  const facts = [
    ["Channels used", verdict.channels_used.join(", ")],
    ["Channels ignored", verdict.channels_ignored.join(", ")],
    ...JSON.parse(row.dataset.columns),
  ];
  detail.querySelector(".facts").append(...terms(facts.filter(([, value]) => value)));
}

function createDetail(row) {
  const detail = document.getElementById("detail").content.firstElementChild.cloneNode(true);
  const paper = detail.querySelector(".paper");
  detail.cells[0].colSpan = row.cells.length;
  detail.querySelector(".enlarge input").addEventListener("change", ({ target }) => {
    paper.classList.toggle("enlarged", target.checked);
    paper.tabIndex = target.checked ? 0 : -1;
    paper.scrollLeft = paper.scrollWidth;
  });
  fillDetail(detail, row).catch((error) => {
    paper.append(`This browser cannot draw the strip; one from 2023 or later can. (${error})`);
  });
  return detail;
}
