# The filled function usually credited to Liu (2001).
# The formula is taken from later accounts, and we did not open the original. It runs in our scheme with our
# parameters, and not in its author's algorithm.
name: liu
auxiliary: 1/log1p(f - f_star) - a*d^2
parameters: {a: [100, 1000, 10000]}
search: descent
