# f15 of Yao, Liu and Lin (1999), as public code for that suite, such as EvoloPy, has it. The data are Kowalik and
# Osborne's, and t is 1/b.
name: kowalik
formula: sum((a_i - x1*(1 + x2*t_i)/(1 + x3*t_i + x4*t_i^2))^2, i = 1..11)
parameters:
  a: [0.1957, 0.1947, 0.1735, 0.16, 0.0844, 0.0627, 0.0456, 0.0342, 0.0323, 0.0235, 0.0246]
  t: [0.25, 0.5, 1, 2, 4, 6, 8, 10, 12, 14, 16]
bounds: [[-5, 5], [-5, 5], [-5, 5], [-5, 5]]
minimum: 0.00030748598780563
minimizer: [0.19283345, 0.19083625, 0.1231173, 0.13576599]
