"use strict";
const all = (selector) => [...document.querySelectorAll(selector)];
const budget = document.getElementById("budget");
const problem = document.getElementById("problem");

function update() {
  for (const part of all("[data-budget]")) part.hidden = part.dataset.budget !== budget.value;
  for (const part of all("[data-problem]")) part.hidden = !["all", part.dataset.problem].includes(problem.value);
  // A curve joins the page only when it is first shown, which keeps a large report quick to open.
  for (const curve of all("template")) if (!curve.closest("[hidden]")) curve.replaceWith(curve.content);
  const unwanted = new Set(all("#controls input:not(:checked)").map((box) => box.value));
  for (const part of all("[data-solver]")) {
    part.toggleAttribute("hidden", part.dataset.solver.split(" ").some((index) => unwanted.has(index)));
  }
  // Phones hide their scroll bars.
  for (const box of all(".scroll")) box.previousElementSibling.hidden = box.scrollWidth <= box.clientWidth;
}

// "3/4" is a share, and "1,200" and "<0.001" are numbers.
function numberIn(cell) {
  const [first, second = 1] = (cell.dataset.value ?? cell.textContent).replace(/[,<>]/g, "").split("/").map(parseFloat);
  return first / second;
}

function sortBy(head) {
  const direction = head.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of head.parentNode.cells) other.removeAttribute("aria-sort");
  head.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
  const body = head.closest("table").tBodies[0];
  // A cell without a number sorts last in both directions.
  const order = head.classList.contains("number")
    ? (a, b) => isNaN(numberIn(a)) - isNaN(numberIn(b)) || direction * (numberIn(a) - numberIn(b))
    : (a, b) => direction * a.textContent.localeCompare(b.textContent, "en", { numeric: true });
  body.append(...[...body.rows].sort((a, b) => order(a.cells[head.cellIndex], b.cells[head.cellIndex])));
}

for (const head of all("thead th")) head.addEventListener("click", () => sortBy(head));
for (const cell of all(".matrix td")) if (cell.textContent) cell.style.setProperty("--share", numberIn(cell));
for (const link of all("[data-pick]")) {
  link.addEventListener("click", () => {
    problem.value = link.dataset.pick;
    update();
  });
}
window.addEventListener("resize", update);
document.addEventListener("change", update);
update();
