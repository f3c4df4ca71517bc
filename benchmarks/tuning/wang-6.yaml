name: wang, step 1, L-BFGS-B
auxiliary: 1/(1 + d^2) - atan(min(0, f - f_star)^2)
search: solver
step: 1
local: L-BFGS-B
