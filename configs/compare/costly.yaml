suite: costly
solvers:
  - tunnel-adaptive
  - tunnel-paper
  - cobyqa
  - dual-annealing
  - differential-evolution
  - direct
  - shgo
  - basinhopping
  - multistart
  # With its default step for differences, L-BFGS-B sees no slope in six digits.
  - {solver: multistart, options: {eps: 1e-3}}
  - nelder-mead
  - cma
  - ampgo
  - jso
  - arrde
budget_per_dimension: 60
seeds: 2
# The solvers were tuned on seeds below 100 only.
first_seed: 100
