formula: sum((a*exp(-gamma*t) - y)^2)
bounds: {a: [0, 5], gamma: [0, 2]}
data: fit.csv
