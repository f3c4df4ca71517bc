# The filled function usually credited to Ge and Qin (1987).
# The formula is taken from later accounts, and we did not open the original. It runs in our scheme with our
# parameters, and not in its authors' algorithm.
name: ge-qin
# It is written -(rho^2 * ln(r + f) + d^2), where r + f(x*) must be above 0. Our r is that sum.
auxiliary: -(rho^2 * ln(r + f - f_star) + d^2)
parameters: {rho: [1, 0.5, 0.25], r: 100}
search: descent
