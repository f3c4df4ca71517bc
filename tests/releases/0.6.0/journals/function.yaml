function: model.py:f
bounds: {rate: [1e-4, 100], level: [-1, 2]}
maxfun: 20
journal: function.csv
