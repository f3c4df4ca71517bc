model: y = a*exp(-gamma*t)
sigma: 0.02
bounds: {a: [0, 5], gamma: [0, 2]}
data: fit.csv
