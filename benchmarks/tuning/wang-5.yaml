name: wang, step 1, sqp
auxiliary: 1/(1 + d^2) - atan(min(0, f - f_star)^2)
search: solver
step: 1
local: sqp
