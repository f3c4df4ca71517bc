# f12 of Yao, Liu and Lin (1999), as public code for that suite, such as EvoloPy, has it. Their y_i - 1 is (x_i + 1)/4,
# so the minimizer is at -1, and not at 1 as is often printed.
name: penalized-1
formula: >-
  pi/n*(10*sin(pi*(x1 + 5)/4)^2 + ((x_{n} + 1)/4)^2
  + sum(((x_i + 1)/4)^2*(1 + 10*sin(pi*(x_{i+1} + 5)/4)^2), i = 1..n-1))
  + sum(100*max(abs(x_i) - 10, 0)^4, i = 1..n)
dim: 30
bounds: [-50, 50]
minimum: 0
minimizer: -1
