// On a phone a table with prose is stacked, each cell under its heading, so that nothing is out of sight.

for (const table of document.querySelectorAll("table:has(.prose)")) {
  const headings = [...table.tHead.rows[0].cells].map((cell) => cell.textContent);
  for (const cell of table.querySelectorAll("td")) cell.dataset.heading = headings[cell.cellIndex];
  table.classList.add("stacked");
}
