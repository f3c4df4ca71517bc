# The filled function usually credited to Wang, Shang and Zhang (2012).
# The formula and the scheme of the search are from the account in higokdogan/Filled-Function-Methods on GitHub, and we
# did not open the original. The parameters and the local solver are ours.
name: wang
auxiliary: 1/(1 + d^2) - atan(min(0, f - f_star)^2)
search: solver
# The papers mostly start 0.1 from x*. Of the steps that we tried, this one solved most.
step: 1
