# Table 13 of Zhang, Fang and Wang, as printed. The run takes x0, q and r from the first row.
table: 13
problem: shekel
method: paper
K: 64
# Inferred from the printed rows. The paper does not state it.
inferred:
  directions: lattice
  ray_step: 0.001
  drop: 0.09
rows:
  - x0: (6, 6, 6, 6)
    q: 1.0e17
    r: 0.1
    x: (5.9987, 6.0002, 5.9987, 6.0002)
    fun: -2.6822
  - x0: (4.2657, 4.2672, 4.2657, 4.2672)
    q: 1.0e17
    r: 0.1
    x: (4.0000, 4.0001, 4.0000, 4.0001)
    fun: -10.153
