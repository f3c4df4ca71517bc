# Table 12 of Zhang, Fang and Wang, as printed. The run takes x0, q and r from the first row.
table: 12
problem: shekel
method: paper
K: 64
# Inferred from the printed rows. The paper does not state it.
inferred:
  directions: lattice
  ray_step: 0.001
  drop: 0.09
rows:
  - x0: (1, 1, 1, 1)
    q: 1.0e17
    r: 0.1
    x: (1.0001, 1.0002, 1.0001, 1.0002)
    fun: -5.0552
  - x0: (3.8421, 3.8422, 3.8421, 3.8422)
    q: 1.0e17
    r: 0.1
    x: (4.0000, 4.0001, 4.0000, 4.0001)
    fun: -10.153
