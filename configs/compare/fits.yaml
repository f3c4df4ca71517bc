suite: fits
solvers: [tunnel-adaptive, tunnel-paper, dual-annealing, differential-evolution, direct, shgo, basinhopping,
  multistart, nelder-mead, cma, ampgo, jso, arrde, least-squares]
budget_per_dimension: 2000
seeds: 3
# The solvers were tuned on seeds below 100 only.
first_seed: 100
