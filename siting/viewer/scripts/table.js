// Sorting and searching the table of sites.

// Without case or accents, so that "fomboni" finds "Fombôni".
function plain(text) {
  return text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
}

function startTable(section) {
  const body = section.querySelector("tbody");
  const rows = [...body.rows];
  const headings = [...section.querySelectorAll("thead th")];
  headings.forEach((heading, column) => {
    heading.addEventListener("click", () => {
      // Figures start with the largest, as that is where trouble is.
      const rising = heading.ariaSort ? heading.ariaSort === "descending" : column < 2;
      for (const other of headings) other.ariaSort = null;
      heading.ariaSort = rising ? "ascending" : "descending";
      const text = (row) => row.cells[column].textContent;
      const number = (row) => Number(text(row).replaceAll(",", "")) || 0;
      const compare = heading.matches(".text")
        ? (a, b) => text(a).localeCompare(text(b), "en", { numeric: true })
        : (a, b) => number(a) - number(b);
      body.append(...[...rows].sort((a, b) => (rising ? compare(a, b) : compare(b, a))));
    });
  });

  section.querySelector("input").addEventListener("input", ({ target }) => {
    const words = plain(target.value).split(/\s+/).filter(Boolean);
    for (const row of rows) {
      const [number, name] = [...row.cells].map((cell) => plain(cell.textContent));
      row.hidden = !words.every((word) => word === number || name.includes(word));
    }
    const found = rows.filter((row) => !row.hidden).length;
    section.querySelector(".found").textContent = words.length ? `${found} of ${rows.length} sites match.` : "";
  });

  body.addEventListener("click", ({ target }) => {
    if (!target.closest("button")) target.closest("tr")?.querySelector("button").click();
  });
}
