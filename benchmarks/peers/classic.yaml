# Four settings of each peer, on tuning seeds. docs/solvers.md says which was chosen.
suite: classic
solvers:
  - {solver: dual-annealing, grid: {visit: [2.2, 2.62], initial_temp: [50, 5230]}}
  - {solver: differential-evolution, grid: {popsize: [5, 10], polish_after: [0.4, 0.75]}}
  - {solver: direct, grid: {polish_after: [0.1, 0.25], locally_biased: [true, false]}}
  - {solver: shgo, grid: {points: [16, 32, 64, 128]}}
  - {solver: basinhopping, grid: {stepsize: [0.1, 0.25, 0.5, 1]}}
  - {solver: multistart, grid: {ftol: [1e-9, 1e-12], maxcor: [10, 30]}}
  - {solver: nelder-mead, grid: {simplex: [0.25, 0.5], adaptive: [true, false]}}
  - {solver: cma, grid: {sigma: [0.2, 0.3], polish_after: [0.4, 0.75]}}
  - {solver: ampgo, grid: {eps2: [0.1, 0.5], maxiter: [1, 5]}}
  - {solver: jso, grid: {per_variable: [0, 6], polish_after: [0.6, 0.9]}}
  - {solver: arrde, grid: {per_variable: [0, 6], polish_after: [0.6, 0.9]}}
budget: [200, 500, 2000]
seeds: 2
