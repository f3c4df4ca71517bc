# Table 3 of Zhang, Fang and Wang, as printed. The run takes x0, q and r from the first row.
table: 3
problem: two-dimensional
parameters: {c: 0.05}
method: paper
K: 40
rows:
  - x0: (10, -10)
    q: 1.0e17
    r: 0.01
    x: (1.8513, -0.4021)
    fun: 0
