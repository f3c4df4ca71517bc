name: wang, step 0.01, L-BFGS-B
auxiliary: 1/(1 + d^2) - atan(min(0, f - f_star)^2)
search: solver
step: 0.01
local: L-BFGS-B
