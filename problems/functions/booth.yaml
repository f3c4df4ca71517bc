# As in the survey of Jamil and Yang (2013) and in SciPy's benchmarks.
name: booth
formula: (x1 + 2*x2 - 7)^2 + (2*x1 + x2 - 5)^2
bounds: [[-10, 10], [-10, 10]]
minimum: 0
minimizer: [1, 3]
