# Ackley's function of x turned by a discrete cosine transform, so that no axis follows its ripples.
formula: >
  20 + e - 20 * exp(-0.2 * sqrt(sum(x[i]^2, i = 1..n) / n))
  - exp(sum(cos(2*pi * sqrt(2/n) * sum(cos(pi/n * (i - 0.5) * (j - 0.5)) * x[j], j = 1..n)), i = 1..n) / n)
bounds: [-22, 38]
dim: 8
minimum: 0
