# Booth's function, as public collections of test functions have it.
name: booth
formula: (x1 + 2*x2 - 7)^2 + (2*x1 + x2 - 5)^2
bounds: [[-10, 10], [-10, 10]]
minimum: 0
minimizer: [1, 3]
