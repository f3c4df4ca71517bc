# The paper's Algorithm 3.1 with Step 3 as written, so that its tunnel function T really steers.
name: literal
auxiliary: ln(1 + q*(f - f_star + r)^2) / (1 + d^2)
# Those of the table or problem, and so is K. As in Step 5, r is halved when no direction has helped.
parameters: {q: stated, r: stated}
search: line
