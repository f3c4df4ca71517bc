suite: classic
solvers: [tunnel-adaptive, tunnel-paper, dual-annealing, differential-evolution, direct, shgo, basinhopping,
  multistart, nelder-mead, cma, ampgo, jso, arrde]
budget: [200, 500, 2000]
seeds: 4
# The solvers were tuned on seeds below 100 only.
first_seed: 100
