name: liu, a = [1, 10, 100]
auxiliary: 1/log1p(f - f_star) - a*d^2
parameters: {a: [1, 10, 100]}
