format_version: 1
name: open bowl
formula: sum((x[i] - c)^2, i = 1..n) + 5
parameters: {c: 0.3}
bounds: [-1, 2]
dim: 2
