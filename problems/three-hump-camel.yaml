name: three-hump-camel
number: "4.2"
function: three-hump-camel
bounds: [[-3, 3], [-3, 3]]
minimum: 0
minimizer: [0, 0]
x0: [-2, -1]
method: paper
r: 0.01
q: 1.0e17
K: 400
directions: spherical
