suite: ma-bbob
# The global methods only. jSO and ARRDE also run with their library's own population, which suits long runs.
solvers: [tunnel-adaptive, dual-annealing, cma, jso, arrde,
  {solver: jso, options: {per_variable: 0}}, {solver: arrde, options: {per_variable: 0}}]
budget: 5000
seeds: 1
# The solvers were tuned on seeds below 100 only.
first_seed: 100
