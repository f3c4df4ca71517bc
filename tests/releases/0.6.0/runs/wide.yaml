formula: log(rate/3e-4)^2 + (offset - 2)^2
bounds: {rate: [1e-7, 10], offset: [0, 5]}
maxfun: 60
