# A least-squares fit. Each wrong frequency is a local minimum.
# The data are synthetic: 2 exp(-0.3 t) sin(5.2 t + 0.7) plus Gaussian noise of deviation 0.05.
name: damped oscillation
model: y = amplitude * exp(-decay*t) * sin(frequency*t + phase)
sigma: 0.05
bounds:
  amplitude: [0, 5]
  decay: [0, 2]
  frequency: [0.5, 12]
  phase: [-pi, pi]
data: damped-oscillation.csv
