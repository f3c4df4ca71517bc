model: y = a*exp(-k*t)
bounds: {a: [0, inf], k: [-inf, inf]}
data: fit.csv
method: adaptive
