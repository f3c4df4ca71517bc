formula: (x1 - 1)^2 + (x2 - 2)^2
bounds: [[-5, 5], [-5, 5]]
