suite: rugged
# The global methods only, as the budgets are large. jSO and ARRDE also run as their library has them, which suits long runs.
solvers:
  - tunnel-adaptive
  - dual-annealing
  - direct
  - differential-evolution
  - cma
  - jso
  - arrde
  - {solver: jso, options: {per_variable: 0}}
  - {solver: arrde, options: {per_variable: 0}}
budget_per_dimension: [1000, 3000]
seeds: 1
# The solvers were tuned on seeds below 100 only.
first_seed: 100
