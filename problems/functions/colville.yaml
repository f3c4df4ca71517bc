# Colville's function, also known as Wood's function.
name: colville
formula: >-
  100*(x1^2 - x2)^2 + (x1 - 1)^2 + 90*(x3^2 - x4)^2 + (x3 - 1)^2
  + 10.1*((x2 - 1)^2 + (x4 - 1)^2) + 19.8*(x2 - 1)*(x4 - 1)
bounds: [[-10, 10], [-10, 10], [-10, 10], [-10, 10]]
minimum: 0
minimizer: [1, 1, 1, 1]
