problems: [shekel, rastrigin, damped-oscillation.yaml]
solvers: [tunnel-adaptive, dual-annealing, "nelder_mead.py:solve"]
budget: 2000
seeds: 10
