suite: wells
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
budget: 500
seeds: 25
# The adaptive method was tuned on seeds below 100 only.
first_seed: 100
