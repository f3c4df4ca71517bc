suite: bbob
dimensions: [10, 20]
solvers:
  - tunnel-adaptive
  - tunnel-paper
  - dual-annealing
  - differential-evolution
  - direct
  - shgo
  - basinhopping
  - multistart
  - cma
  - ampgo
  - nelder-mead
  - jso
  - arrde
budget_per_dimension: 1000
seeds: 1
# The solvers were tuned on seeds below 100 only.
first_seed: 100
