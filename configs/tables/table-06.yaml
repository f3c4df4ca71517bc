# Table 6 of Zhang, Fang and Wang, as printed. The run takes x0, q and r from the first row.
table: 6
problem: six-hump-camel
method: paper
K: 20
rows:
  - x0: (-2, 1)
    q: 1.0e17
    r: 0.01
    x: (-0.0898, -0.7127)
    fun: -1.0316
