name: six-hump-camel
number: "4.3"
function: six-hump-camel
bounds: [[-3, 3], [-3, 3]]
minimum: -1.03162845348988
minimizer: [0.089842013, 0.712656403]
x0: [-2, 1]
method: paper
r: 0.01
q: 1.0e17
K: 20
directions: spherical
