name: liu, a = [10, 100, 1000]
auxiliary: 1/log1p(f - f_star) - a*d^2
parameters: {a: [10, 100, 1000]}
