name: shubert
number: "4.6"
function: shubert
bounds: [[0, 10], [0, 10]]
minimum: -186.730908831024
minimizer: [5.482864206, 4.858056879]
x0: [1, 1]
method: paper
r: 0.01
q: 1.0e17
K: 100
directions: spherical
