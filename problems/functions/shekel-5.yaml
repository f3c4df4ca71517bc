# f21 of Yao, Liu and Lin (1999), as public code for that suite, such as EvoloPy, has it.
name: shekel-5
formula: -sum(1/(sum((x_j - a[i][j])^2, j = 1..4) + c_i), i = 1..len(c))
parameters:
  a: [[4, 4, 4, 4], [1, 1, 1, 1], [8, 8, 8, 8], [6, 6, 6, 6], [3, 7, 3, 7]]
  c: [0.1, 0.2, 0.2, 0.4, 0.4]
bounds: [[0, 10], [0, 10], [0, 10], [0, 10]]
minimum: -10.153199679058
minimizer: [4.00003715, 4.00013328, 4.00003715, 4.00013327]
