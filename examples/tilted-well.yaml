name: tilted well
formula: (x1^2 - 1)^2 + 0.3*x1
bounds: [[-2, 2]]
x0: [1.9]
