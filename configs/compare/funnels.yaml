# Rotated funnels in eight dimensions, a known weakness of the adaptive method.
problems: [funnels/rotated-ackley.yaml, funnels/rippled-bowl.yaml]
solvers: [tunnel-adaptive, dual-annealing, direct, cma]
budget: 2000
seeds: 10
# The solvers were tuned on seeds below 100 only.
first_seed: 100
