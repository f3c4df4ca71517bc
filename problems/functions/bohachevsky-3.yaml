# Bohachevsky's function, as in SciPy's benchmarks.
name: bohachevsky-3
formula: x1^2 + 2*x2^2 - 0.3*cos(3*pi*x1 + 4*pi*x2) + 0.3
bounds: [[-100, 100], [-100, 100]]
minimum: 0
minimizer: [0, 0]
