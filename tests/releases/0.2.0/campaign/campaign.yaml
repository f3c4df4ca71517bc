problems: [shekel, branin, fit.yaml]
suite: wells
dimensions: [2]
solvers: [tunnel-adaptive, dual-annealing, direct]
budget: 300
seeds: 3
