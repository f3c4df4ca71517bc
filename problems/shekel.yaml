name: shekel
number: "4.7"
function: shekel
bounds: [[0, 10], [0, 10], [0, 10], [0, 10]]
# Not the usual Shekel-5's -10.1532: the paper's constants c differ.
minimum: -10.152936298696
minimizer: [4.000037, 4.000133, 4.000037, 4.000133]
x0: [1, 1, 1, 1]
method: paper
r: 0.1
q: 1.0e17
K: 64
# The paper does not state these three: they are inferred from the printed rows of Tables 12 and 13.
# With its own directions (4.1) and this K, no ray leaves the first minimum.
directions: lattice
ray_step: 0.001
drop: 0.09
