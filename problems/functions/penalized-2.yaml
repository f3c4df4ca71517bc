# f13 of Yao, Liu and Lin (1999), as public code for that suite, such as EvoloPy, has it.
name: penalized-2
formula: >-
  0.1*(sin(3*pi*x1)^2 + (x_{n} - 1)^2*(1 + sin(2*pi*x_{n})^2)
  + sum((x_i - 1)^2*(1 + sin(3*pi*x_{i+1})^2), i = 1..n-1))
  + sum(100*max(abs(x_i) - 5, 0)^4, i = 1..n)
dim: 30
bounds: [-50, 50]
minimum: 0
minimizer: 1
