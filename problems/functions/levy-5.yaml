# Levy's problem 5, as in SciPy's benchmarks and in DIRECTGOLib.
name: levy-5
formula: >-
  sum(i*cos((i - 1)*x1 + i), i = 1..5)*sum(j*cos((j + 1)*x2 + j), j = 1..5) + (x1 + 1.42513)^2 + (x2 + 0.80032)^2
bounds: [[-10, 10], [-10, 10]]
minimum: -176.13757800163
minimizer: [-1.30685301, -1.42484504]
