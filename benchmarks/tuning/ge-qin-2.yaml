name: ge-qin, rho = [4, 2, 1], r = 100
auxiliary: -(rho^2 * ln(r + f - f_star) + d^2)
parameters: {rho: [4, 2, 1], r: 100}
