# Your own solver, with two values of its option, beside two that are built in.
problems: [shekel, rastrigin, damped-oscillation.yaml]
solvers:
  - tunnel-adaptive
  - dual-annealing
  - {solver: "nelder_mead.py:solve", name: my simplex, grid: {adaptive: [true, false]}}
budget: 1000
seeds: 6
timeout: 60
