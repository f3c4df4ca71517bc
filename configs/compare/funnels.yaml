# Rotated funnels in eight dimensions, written as formulas.
problems: [funnels/rotated-ackley.yaml, funnels/rippled-bowl.yaml]
solvers: [tunnel-adaptive, dual-annealing, direct, cma, jso, arrde]
budget: 2000
seeds: 10
# The solvers were tuned on seeds below 100 only.
first_seed: 100
