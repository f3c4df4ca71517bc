problems: [branin, bowl.yaml]
solvers: [own.py:solve, nelder-mead, ge]
budget: 100
seeds: 2
