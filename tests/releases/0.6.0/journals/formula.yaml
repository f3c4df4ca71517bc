formula: log(rate/0.01)^2 + level^2
bounds: {rate: [1e-4, 100], level: [-1, 2]}
maxfun: 20
journal: formula.csv
