# The filled function usually credited to Şahiner, Ermiş, Başağaoğlu Fındık, Awan and Özdemir (2025).
# The formula and the scheme of the search are from the account in higokdogan/Filled-Function-Methods on GitHub, and we
# did not open the original. The parameters and the local solver are ours.
name: sahiner
auxiliary: exp(-d^2) - a*min(0, f - f_star)^2
parameters: {a: [1, 100]}
search: solver
# The papers mostly start 0.1 from x*. Of the settings that we tried, these solved most.
step: 1
local: L-BFGS-B
