# Schwefel's problem 1.2, which is f3 of Yao, Liu and Lin (1999), as public code for that suite, such as EvoloPy, has
# it.
name: schwefel-1.2
formula: sum(sum(x_j, j = 1..i)^2, i = 1..n)
dim: 30
bounds: [-100, 100]
minimum: 0
minimizer: 0
