name: ablation on classic
suite: classic
solvers:
  - tunnel-adaptive
  - solver: variants.py:solve
    name: adaptive
    grid:
      without: [any, Rays, BoxSurvey, MagnitudeSurvey, Hops, Trend, ModelDescents, Funnel, Population, TrustRegion]
budget: 2000
seeds: 2
# The adaptive method was tuned on seeds below 100 only.
first_seed: 100
