// A click on a column's heading sorts the rows upwards, then downwards, and then as they were.

for (const heading of document.querySelectorAll("th:not(:empty)")) {
  const body = heading.closest("table").tBodies[0];
  const original = [...body.rows];
  const button = document.createElement("button");
  button.append(...heading.childNodes);
  heading.append(button);
  button.onclick = () => {
    const order = { ascending: "descending", descending: null }[heading.ariaSort];
    for (const other of heading.parentNode.cells) other.ariaSort = null;
    heading.ariaSort = order === undefined ? "ascending" : order;
    const sign = { ascending: 1, descending: -1 }[heading.ariaSort] ?? 0;
    const compare = (...rows) => {
      const [a, b] = rows.map((row) => row.cells[heading.cellIndex].textContent);
      const [x, y] = [parseFloat(a), parseFloat(b)];
      // Cells without a number come last, in either direction.
      return sign && (isNaN(x) - isNaN(y) || sign * (x - y || a.localeCompare(b, "en", { numeric: true })));
    };
    body.append(...[...original].sort(compare));
  };
}
