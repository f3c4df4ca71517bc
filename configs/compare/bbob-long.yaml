# A budget large enough for population methods to come into their own.
suite: bbob
dimensions: [5]
solvers: [tunnel-adaptive, dual-annealing, differential-evolution, cma, jso, arrde]
budget: 50000
seeds: 2
# The solvers were tuned on seeds below 100 only.
first_seed: 100
