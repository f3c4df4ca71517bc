# Himmelblau's function. It has four global minimizers.
name: himmelblau
formula: (x1^2 + x2 - 11)^2 + (x1 + x2^2 - 7)^2
bounds: [[-5, 5], [-5, 5]]
minimum: 0
minimizer: [3, 2]
