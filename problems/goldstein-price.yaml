name: goldstein-price
number: "4.5"
function: goldstein-price
bounds: [[-3, 3], [-3, 3]]
# At (0, -1), as Table 10 has it. The paper's text says (0, 0), where f is 600.
minimum: 3
minimizer: [0, -1]
x0: [-1, -1]
method: paper
r: 0.01
q: 1.0e17
K: 400
directions: spherical
