# Matyas's function, as public collections of test functions have it.
name: matyas
formula: 0.26*(x1^2 + x2^2) - 0.48*x1*x2
bounds: [[-10, 10], [-10, 10]]
minimum: 0
minimizer: [0, 0]
