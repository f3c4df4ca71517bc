# A bowl with shallow ripples, turned by a discrete cosine transform so that no axis follows them.
formula: >
  sum(x[i]^2 + 3 * sin(pi * sqrt(2/n) * sum(cos(pi/n * (i - 0.5) * (j - 0.5)) * x[j], j = 1..n))^2, i = 1..n)
bounds: [-7, 13]
dim: 8
minimum: 0
