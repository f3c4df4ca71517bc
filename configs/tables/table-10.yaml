# Table 10 of Zhang, Fang and Wang, as printed. The run takes x0, q and r from the first row.
table: 10
problem: goldstein-price
method: paper
K: 400
rows:
  - x0: (-1, -1)
    q: 1.0e17
    r: 0.01
    x: (0, -1)
    fun: 3
