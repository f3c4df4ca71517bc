name: sine-square
number: "4.8"
function: sine-square
dim: 2
bounds: [-10, 10]
minimum: 0
minimizer: [1, 1]
x0: [-4, -4]
method: paper
r: 0.1
q: 1.0e17
# Table 16's K and directions, which keep every axis up to 128 dimensions.
K: 256
directions: lattice
