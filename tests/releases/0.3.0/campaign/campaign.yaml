problems: [shekel, branin, fit.yaml]
suite: wells
dimensions: [2]
solvers: [tunnel-adaptive, dual-annealing, direct, "own.py:solve"]
budget: 300
seeds: 3
