name: ge-qin, rho = [0.3, 0.1, 0.03], r = 100
auxiliary: -(rho^2 * ln(r + f - f_star) + d^2)
parameters: {rho: [0.3, 0.1, 0.03], r: 100}
