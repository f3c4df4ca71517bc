name: ablation on cec2022
suite: cec2022
solvers:
  - tunnel-adaptive
  - solver: variants.py:solve
    name: adaptive
    grid:
      without: [any, Rays, BoxSurvey, MagnitudeSurvey, Hops, Trend, ModelDescents, Funnel, Population, TrustRegion]
budget: 30000
seeds: 1
# The adaptive method was tuned on seeds below 100 only.
first_seed: 100
