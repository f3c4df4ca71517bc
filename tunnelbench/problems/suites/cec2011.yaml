# The problems of CEC 2011 with up to 30 variables, by their number in minionpy. A minimum is given where it is known.

1: {name: fm-sound, kind: signals, n: 6, minimum: 0.0}
2: {name: lennard-jones, kind: molecules, n: 30, minimum: -28.422532}
3:
  name: catalyst-blend
  kind: control
  n: 1
  minimum: 1.151489e-05
  # The usual tolerance would not do, since f is below 3e-4 everywhere.
  tolerance: 1.0e-10
  # The competition's box. minionpy's starts at −0.6, where f goes negative.
  bounds: [[0.6, 0.9]]
4: {name: stirred-tank, kind: control, n: 1}
5: {name: tersoff-b, kind: molecules, n: 30}
6: {name: tersoff-c, kind: molecules, n: 30}
7: {name: radar-code, kind: signals, n: 20}
8: {name: network-expansion, kind: power, n: 7}
10: {name: antenna-array, kind: signals, n: 12}
13: {name: dispatch-6, kind: power, n: 6}
14: {name: dispatch-13, kind: power, n: 13}
15: {name: dispatch-15, kind: power, n: 15}
21: {name: messenger, kind: trajectories, n: 26}
22: {name: cassini-2, kind: trajectories, n: 22}
