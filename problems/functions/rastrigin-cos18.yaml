# Rastrigin's function in its older form, which papers on filled functions use.
name: rastrigin-cos18
formula: sum(x_i^2 - cos(18*x_i), i = 1..n)
dim: 2
bounds: [-1, 1]
minimum: -2
minimizer: 0
