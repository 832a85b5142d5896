// Sorting the table of sites.

function startTable(table) {
  const body = table.querySelector("tbody");
  const rows = [...body.rows];
  const headings = [...table.querySelectorAll("thead th")];
  headings.forEach((heading, column) => {
    heading.addEventListener("click", () => {
      // Figures start with the largest, as that is where trouble is.
      const rising = heading.ariaSort ? heading.ariaSort === "descending" : column < 2;
      for (const other of headings) other.ariaSort = null;
      heading.ariaSort = rising ? "ascending" : "descending";
      const text = (row) => row.cells[column].textContent;
      const number = (row) => parseFloat(text(row).replaceAll(",", "")) || 0;
      const compare = heading.matches(".text")
        ? (a, b) => text(a).localeCompare(text(b), "en", { numeric: true })
        : (a, b) => number(a) - number(b);
      body.append(...[...rows].sort((a, b) => (rising ? compare(a, b) : compare(b, a))));
    });
  });

  body.addEventListener("click", ({ target }) => {
    if (!target.closest("button")) target.closest("tr")?.querySelector("button").click();
  });
}
