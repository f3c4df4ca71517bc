# As in the survey of Jamil and Yang (2013) and in SciPy's benchmarks.
name: matyas
formula: 0.26*(x1^2 + x2^2) - 0.48*x1*x2
bounds: [[-10, 10], [-10, 10]]
minimum: 0
minimizer: [0, 0]
