# The models of the suite `fits`. Each has a curve of its name in fits.py.
#
# times:      the first, the last and their number. With log_times, they are evenly spaced in the logarithm.
# parameters: in the curve's order. Each has the range from which its true value is drawn, and then its bounds.

two-exponentials:
  kind: exponentials
  times: [0, 10, 30]
  parameters:
    slow amplitude: &amplitude [[0.5, 3], [0, 10]]
    slow rate: [[0.1, 0.4], [0, 20]]
    fast amplitude: *amplitude
    fast rate: [[1, 3], [0, 20]]

three-exponentials:
  kind: exponentials
  times: [0.02, 20, 40]
  log_times: true
  parameters:
    slow amplitude: *amplitude
    slow rate: [[0.1, 0.2], [0, 50]]
    middle amplitude: *amplitude
    middle rate: [[0.8, 1.6], [0, 50]]
    fast amplitude: *amplitude
    fast rate: [[6, 12], [0, 50]]

saturation:
  kind: exponentials
  times: [1, 200, 20]
  parameters:
    level: [[1, 5], [-20, 20]]
    rise: [[0.1, 1], [-20, 20]]
    rate: [[0.01, 0.05], [-2, 2]]

two-peaks:
  kind: peaks
  times: [0, 100, 60]
  parameters:
    first height: *amplitude
    first place: [[38, 43], [0, 100]]
    first width: [[5, 10], [0.1, 100]]
    second height: *amplitude
    second place: [[52, 57], [0, 100]]
    second width: [[5, 10], [0.1, 100]]

peak-on-decay:
  kind: peaks
  times: [0, 250, 80]
  parameters:
    amplitude: [[50, 150], [0, 1e3]]
    rate: [[0.005, 0.02], [0, 1]]
    height: [[20, 80], [0, 1e3]]
    place: [[80, 180], [0, 2e3]]
    width: [[8, 25], [0.1, 200]]

rational:
  kind: rational
  times: [0, 50, 40]
  parameters:
    constant above: [[1, 3], [-20, 20]]
    linear above: [[0.05, 0.2], [-2, 2]]
    quadratic above: [[0.05, 0.1], [-1, 1]]
    linear below: [[0.1, 0.3], [0, 5]]
    quadratic below: [[0.005, 0.01], [0, 1]]

inhibition:
  kind: rational
  times: [0.1, 300, 25]
  log_times: true
  parameters:
    top rate: [[5, 50], [0, 1e3]]
    Michaelis constant: [[0.5, 5], [0, 1e3]]
    inhibition constant: [[20, 100], [1e-3, 1e4]]

damped-wave:
  kind: frequencies
  times: [0, 10, 60]
  parameters:
    amplitude: *amplitude
    frequency: [[2, 12], [0, 15]]
    phase: &phase [[0.3, 6], [0, 6.283185307179586]]  # Up to 2π.
    damping: [[0.1, 0.4], [0, 5]]

two-waves:
  kind: frequencies
  times: [0, 10, 60]
  parameters:
    slow amplitude: *amplitude
    slow frequency: [[1, 3], [0, 10]]
    slow phase: *phase
    fast amplitude: *amplitude
    fast frequency: [[4, 8], [0, 10]]
    fast phase: *phase

arrhenius:
  kind: decades
  times: [300, 400, 15]
  parameters:
    factor: [[1e4, 1e9], [0, 1e12]]
    activation temperature: [[4e3, 8e3], [0, 1e5]]

dose-response:
  kind: decades
  times: [1e-10, 1e-3, 22]
  log_times: true
  parameters:
    bottom: [[1, 20], [0, 1e3]]
    rise: [[50, 200], [0, 1e3]]
    half dose: [[1e-8, 1e-5], [0, 1]]
    slope: [[0.7, 2], [0, 10]]

power-law:
  kind: decades
  times: [10, 1e4, 20]
  log_times: true
  parameters:
    factor: [[1e-5, 1e-3], [0, 1e3]]
    exponent: [[1.2, 1.8], [0, 5]]
    offset: [[1, 10], [-1e4, 1e4]]
