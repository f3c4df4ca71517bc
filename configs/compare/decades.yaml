suite: decades
solvers:
  - tunnel-adaptive
  - cobyqa
  - nelder-mead
  # With its default step for differences, L-BFGS-B sees no slope in six digits.
  - {solver: multistart, options: {eps: 1e-3}}
  - direct
  - cma
  - arrde
budget_per_dimension: 50
seeds: 10
# The solvers were tuned on seeds below 100 only.
first_seed: 100
