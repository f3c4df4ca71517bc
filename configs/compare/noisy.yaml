suite: noisy
solvers: [tunnel-adaptive, tunnel-paper, dual-annealing, differential-evolution, direct, shgo, basinhopping,
  multistart, nelder-mead, cma, ampgo, jso, arrde]
budget_per_dimension: 500
seeds: 1
# The solvers were tuned on seeds below 100 only.
first_seed: 100
