# Bohachevsky's function, as in SciPy's benchmarks. Beyond two variables, it is summed over neighbours.
name: bohachevsky-1
formula: sum(x_i^2 + 2*x_{i+1}^2 - 0.3*cos(3*pi*x_i) - 0.4*cos(4*pi*x_{i+1}) + 0.7, i = 1..n-1)
dim: 2
bounds: [-100, 100]
minimum: 0
minimizer: 0
