problems: [branin, bowl.yaml]
solvers: [own.py:solve, nelder-mead]
budget: 100
seeds: 2
