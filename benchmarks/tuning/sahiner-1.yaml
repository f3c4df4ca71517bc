name: sahiner, step 0.01, sqp
auxiliary: exp(-d^2) - a*min(0, f - f_star)^2
parameters: {a: [1, 100]}
search: solver
step: 0.01
local: sqp
