name: ablation on classic
suite: classic
solvers:
  - tunnel-adaptive
  - variants.py:random_starts
  - variants.py:without_rays
  - variants.py:f_ranking
  - variants.py:without_dips
  - variants.py:without_survey
  - variants.py:without_trend
  - variants.py:without_cloud
  - variants.py:fixed_shares
budget: 2000
seeds: 10
# The adaptive method was tuned on seeds below 100 only.
first_seed: 100
