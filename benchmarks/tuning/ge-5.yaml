name: ge, rho = [0.3, 0.1, 0.03], r = 1
auxiliary: exp(-d^2/rho^2) / (r + f - f_star)
parameters: {rho: [0.3, 0.1, 0.03], r: 1}
