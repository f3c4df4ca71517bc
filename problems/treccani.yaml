name: treccani
number: "4.4"
function: treccani
bounds: [[-3, 3], [-3, 3]]
minimum: 0
minimizer: [0, 0]
x0: [-1, 0]
method: paper
r: 0.01
q: 1.0e17
K: 20
directions: spherical
