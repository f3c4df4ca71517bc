name: ge, rho = [1, 0.5, 0.25], r = 1
auxiliary: exp(-d^2/rho^2) / (r + f - f_star)
parameters: {rho: [1, 0.5, 0.25], r: 1}
