suite: rugged
solvers: [tunnel-adaptive, dual-annealing, differential-evolution, direct, basinhopping, cma, jso, arrde]
budget_per_dimension: [1000, 3000]
seeds: 2
# The solvers were tuned on seeds below 100 only.
first_seed: 100
