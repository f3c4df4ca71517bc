name: Rastrigin off centre
function: rastrigin
bounds: [[-3, 5], [-5, 2]]
x0: [4.4, -4.1]
minimum: 0
