# Table 15 of Zhang, Fang and Wang, as printed. The run takes x0, q and r from the first row.
table: 15
problem: sine-square
method: paper
K: 16
# Inferred from the printed rows. The paper does not state it.
inferred:
  ray_step: 0.0001
rows:
  - x0: (-3, -3, -3)
    q: 1.0e17
    r: 0.1
    x: (1.0000, 1.0001, 1.0000)
    fun: 3.6388e-9
  - x0: (1.0000, 1.0000, 1.0000)
    q: 1.0e17
    r: 0.1
    x: (1, 1, 1)
    fun: 0
