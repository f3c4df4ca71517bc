# Neumaier's third problem. With n variables the bounds are ±n², and the minimum is -n(n + 4)(n - 1)/6.
name: trid
formula: sum((x_i - 1)^2, i = 1..n) - sum(x_i*x_{i-1}, i = 2..n)
dim: 6
bounds: [-36, 36]
minimum: -50
minimizer: [6, 10, 12, 12, 10, 6]
