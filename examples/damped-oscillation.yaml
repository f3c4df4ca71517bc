# Least-squares fit of amplitude, decay, frequency and phase. Each wrong frequency is a local minimum.
# The data are synthetic: 2 exp(-0.3 t) sin(5.2 t + 0.7) plus Gaussian noise of deviation 0.05.
name: damped oscillation
formula: sum((x1 * exp(-x2*t[i]) * sin(x3*t[i] + x4) - y[i])^2, i = 1..24)
bounds: [[0, 5], [0, 2], [0.5, 12], [-pi, pi]]
x0: [1, 1, 1, 0]
parameters:
  t: [0.00, 0.25, 0.50, 0.75, 1.00, 1.25, 1.50, 1.75, 2.00, 2.25, 2.50, 2.75,
      3.00, 3.25, 3.50, 3.75, 4.00, 4.25, 4.50, 4.75, 5.00, 5.25, 5.50, 5.75]
  y: [1.306, 1.728, -0.255, -1.652, -0.509, 1.113, 0.991, -0.405, -1.073, -0.154, 0.857, 0.597,
      -0.491, -0.724, 0.011, 0.664, 0.286, -0.419, -0.484, 0.114, 0.447, 0.098, -0.264, -0.209]
