# f1 of Yao, Liu and Lin (1999), as public code for that suite, such as EvoloPy, has it.
name: sphere
formula: sum(x_i^2, i = 1..n)
dim: 30
bounds: [-100, 100]
minimum: 0
minimizer: 0
