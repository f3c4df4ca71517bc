name: ge-qin, rho = [4, 2, 1], r = 1
auxiliary: -(rho^2 * ln(r + f - f_star) + d^2)
parameters: {rho: [4, 2, 1], r: 1}
