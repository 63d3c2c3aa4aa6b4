// Sort, search and download any table of the page; and unfold its details.
for (const table of document.querySelectorAll("table")) {
  const body = table.tBodies[0], tools = document.getElementById("table-tools").content.firstElementChild.cloneNode(true);
  const [search, download] = tools.children;
  table.parentElement.before(tools);
  search.hidden = body.rows.length <= 8 && table.id !== "areas";

  const numberIn = cell => /^-?[\d,.]+$/.test(cell.textContent) && cell.matches(".number") ? Number(cell.textContent.replaceAll(",", "")) : null;

  function filter() {
    const words = search.value.toLowerCase().split(/\s+/);
    for (const row of body.rows) row.hidden = !words.every(word => [...row.cells].some(cell => cell.textContent.toLowerCase().includes(word)));
  }

  // Cells with no number come last in either order.
  function sortBy(header) {
    const isNumber = header.matches(".number"), sign = header.ariaSort ? (header.ariaSort === "ascending" ? -1 : 1) : isNumber ? -1 : 1;
    for (const other of header.parentElement.cells) other.ariaSort = null;
    header.ariaSort = sign > 0 ? "ascending" : "descending";
    const keyed = [...body.rows].map(row => ({row, text: row.cells[header.cellIndex].textContent, number: numberIn(row.cells[header.cellIndex])}));
    keyed.sort((a, b) => !isNumber ? sign * a.text.localeCompare(b.text, "en", {numeric: true}) : (a.number === null) - (b.number === null) || sign * (a.number - b.number));
    body.append(...keyed.map(each => each.row));
  }

  // Text that a spreadsheet would take for a formula gets an apostrophe.
  function asCsv() {
    const written = cell => numberIn(cell) ?? `"${cell.textContent.replace(/^[=+\-@\t\r]/, "'$&").replaceAll('"', '""')}"`;
    return [...table.rows].filter(row => !row.hidden).map(row => [...row.cells].map(written).join(",")).join("\r\n");
  }

  function prepare() {
    for (const header of table.tHead.rows[0].cells) header.tabIndex = 0;
    filter();
  }

  search.oninput = filter;
  table.addEventListener("refilled", prepare);
  table.tHead.onclick = event => event.target.matches("th") && sortBy(event.target);
  table.tHead.onkeydown = event => event.key === "Enter" && sortBy(event.target);
  download.onclick = () => {
    const name = table.caption.textContent.toLowerCase().replace(/[^a-z0-9]+/g, "_").slice(0, 60);
    const href = URL.createObjectURL(new Blob(["\ufeff", asCsv()], {type: "text/csv"}));
    Object.assign(document.createElement("a"), {href, download: `${name}.csv`}).click();
  };
  prepare();
}

const unfold = () => document.getElementById(location.hash.slice(1))?.querySelector("details")?.setAttribute("open", "");
addEventListener("hashchange", unfold);
unfold();

document.getElementById("unfold").onclick = ({target}) => {
  const opens = target.textContent === "Unfold all";
  document.querySelectorAll("#details details, .finding").forEach(each => each.open = opens);
  target.textContent = opens ? "Fold all" : "Unfold all";
};

// A map on paper needs its caption.
const caption = document.getElementById("about-map");
addEventListener("beforeprint", () => caption?.setAttribute("open", ""));
addEventListener("afterprint", () => caption?.removeAttribute("open"));
