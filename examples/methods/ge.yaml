# The filled function usually credited to Ge (1990).
# The formula is taken from later accounts, and we did not open the original. It runs in our scheme with our
# parameters, and not in its author's algorithm.
name: ge
# It is written exp(-d^2/rho^2) / (r + f), where r + f(x*) must be above 0. Our r is that sum.
auxiliary: exp(-d^2/rho^2) / (r + f - f_star)
parameters: {rho: [0.3, 0.1, 0.03], r: 100}
search: descent
