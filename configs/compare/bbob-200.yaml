suite: bbob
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
budget: 200
seeds: 4
# The adaptive method was tuned on seeds below 100 only.
first_seed: 100
