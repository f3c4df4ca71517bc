name: liu, a = [0.1, 1, 10]
auxiliary: 1/log1p(f - f_star) - a*d^2
parameters: {a: [0.1, 1, 10]}
