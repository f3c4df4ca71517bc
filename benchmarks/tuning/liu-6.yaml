name: liu, a = [100, 1000, 10000]
auxiliary: 1/log1p(f - f_star) - a*d^2
parameters: {a: [100, 1000, 10000]}
