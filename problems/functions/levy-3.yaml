# Levy's problem 3, as in SciPy's benchmarks, where it is called Hansen.
name: levy-3
formula: sum(i*cos((i - 1)*x1 + i), i = 1..5)*sum(j*cos((j + 1)*x2 + j), j = 1..5)
bounds: [[-10, 10], [-10, 10]]
minimum: -176.54179313675
minimizer: [-1.3067077, -1.42512843]
