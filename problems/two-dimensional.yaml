name: two-dimensional
number: "4.1"
function: two-dimensional
parameters: {c: 0.2}
bounds: [[0, 10], [-10, 0]]
# (1, 0) is a root of both squares, so the minimum is 0 for every c.
minimum: 0
minimizer: [1, 0]
x0: [6, -2]
method: paper
r: 0.01
q: 1.0e17
K: 40
directions: spherical
