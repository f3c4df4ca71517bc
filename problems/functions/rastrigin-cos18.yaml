# Rastrigin's function as Törn and Žilinskas (1989) give it, and as papers on filled functions use it.
name: rastrigin-cos18
formula: sum(x_i^2 - cos(18*x_i), i = 1..n)
dim: 2
bounds: [-1, 1]
minimum: -2
minimizer: 0
