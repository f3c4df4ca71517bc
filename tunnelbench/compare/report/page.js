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

// "3/4" is a share, "1,200" is a number, "<0.001" is just below one, and "12–34%" has two.
function numbersIn(cell) {
  const text = (cell.dataset.value ?? cell.textContent).replaceAll(",", "");
  const [first, second] = text.replace(/[<>]/g, "").split(/[/–]/).map(parseFloat);
  if (text.includes("/")) return [first / second, 0];
  return [first, second ?? text.includes(">") - text.includes("<")];
}

// A cell without a number sorts last in both directions.
function byNumbers(a, b, direction) {
  const [left, right] = [numbersIn(a), numbersIn(b)];
  return isNaN(left[0]) - isNaN(right[0]) || direction * (left[0] - right[0] || left[1] - right[1]);
}

const byText = (a, b, direction) => direction * a.textContent.localeCompare(b.textContent, "en", { numeric: true });

// The same table of every other budget and problem is sorted too, so that the order stays when they are chosen.
function sortBy(clicked) {
  const direction = clicked.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  const heads = (head) => [...head.parentNode.cells].map((cell) => cell.textContent).sort().join();
  for (const head of all("thead th")) {
    // A solver may have the name of another column.
    const isSame = head.textContent === clicked.textContent && head.dataset.solver === clicked.dataset.solver;
    if (!isSame || heads(head) !== heads(clicked)) continue;
    for (const other of head.parentNode.cells) other.removeAttribute("aria-sort");
    head.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
    const body = head.closest("table").tBodies[0];
    const order = head.classList.contains("number") ? byNumbers : byText;
    body.append(...[...body.rows].sort((a, b) => order(a.cells[head.cellIndex], b.cells[head.cellIndex], direction)));
  }
}

// The browser counts a heading as visible even where the fixed columns cover it.
function uncover(head) {
  const fixed = head.closest("table").querySelectorAll("tbody tr:first-child th").length;
  if (head.cellIndex < fixed) return;
  const box = head.closest(".scroll");
  const { left, right } = head.getBoundingClientRect();
  const edge = head.parentNode.cells[fixed - 1].getBoundingClientRect().right;
  box.scrollLeft += Math.min(left - edge, Math.max(0, right - box.getBoundingClientRect().right));
}

for (const head of all("thead th")) {
  head.addEventListener("click", () => sortBy(head));
  head.addEventListener("keyup", () => uncover(head));
}
for (const cell of all(".matrix td")) if (cell.textContent) cell.style.setProperty("--share", numbersIn(cell)[0]);
for (const link of all("[data-pick]")) {
  link.addEventListener("click", () => {
    problem.value = link.dataset.pick;
    update();
  });
  // The heading row covers a link in the same way.
  link.addEventListener("keyup", () => {
    const edge = link.closest("table").querySelector("thead th").getBoundingClientRect().bottom;
    link.closest(".scroll").scrollTop -= Math.max(0, edge - link.getBoundingClientRect().top);
  });
}
window.addEventListener("resize", update);
document.addEventListener("change", update);
update();
