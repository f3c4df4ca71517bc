name: ablation on fits
suite: fits
solvers:
  - tunnel-adaptive
  - solver: variants.py:solve
    name: adaptive
    grid:
      without: [any, Rays, BoxSurvey, MagnitudeSurvey, Hops, Trend, ModelDescents, Funnel, Population, T]
budget_per_dimension: 500
seeds: 5
# The adaptive method was tuned on seeds below 100 only.
first_seed: 100
