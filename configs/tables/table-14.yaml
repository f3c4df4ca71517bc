# Table 14 of Zhang, Fang and Wang, as printed. The run takes x0, q and r from the first row.
table: 14
problem: sine-square
method: paper
K: 9
rows:
  - x0: (-4, -4)
    q: 1.0e17
    r: 0.1
    x: (1, 1)
    fun: 0
