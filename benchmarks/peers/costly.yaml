# Four settings of the peers that matter most with few evaluations and few digits, on tuning seeds.
suite: costly
solvers:
  - {solver: cobyqa, grid: {radius: [0.2, 0.4], final_tr_radius: [1e-6, 1e-3]}}
  - {solver: multistart, grid: {eps: [1e-4, 1e-3, 1e-2, 3e-2]}}
budget_per_dimension: 60
seeds: 1
