name: ge-qin, rho = [1, 0.5, 0.25], r = 100
auxiliary: -(rho^2 * ln(r + f - f_star) + d^2)
parameters: {rho: [1, 0.5, 0.25], r: 100}
