name: ge, rho = [4, 2, 1], r = 100
auxiliary: exp(-d^2/rho^2) / (r + f - f_star)
parameters: {rho: [4, 2, 1], r: 100}
