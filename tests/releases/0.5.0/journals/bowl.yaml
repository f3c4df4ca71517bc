formula: (x1 - a)^2 + x2^2
parameters: {a: 1}
bounds: [[-5, 5], [-5, 5]]
journal: bowl.csv
maxfun: 20
