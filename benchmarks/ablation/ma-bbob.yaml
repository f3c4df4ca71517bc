name: ablation on ma-bbob
suite: ma-bbob
solvers:
  - tunnel-adaptive
  - solver: variants.py:solve
    name: adaptive
    grid:
      without: [any, Rays, BoxSurvey, MagnitudeSurvey, Hops, Trend, ModelDescents, Funnel, Population, TrustRegion]
budget: 5000
seeds: 1
# The adaptive method was tuned on seeds below 100 only.
first_seed: 100
