# Table 16 of Zhang, Fang and Wang, as printed. The run takes x0, q and r from the first row.
table: 16
problem: sine-square
method: paper
K: 256
# Inferred from the printed rows. The paper does not state it.
inferred:
  directions: lattice
  ray_step: 0.001
  drop: 10%
rows:
  - x0: (-1, -1, -1, -1, -1)
    q: 1.0e17
    r: 0.1
    x: (0.0101, 0.0104, 0.0104, 0.0104, 0.0103)
    fun: 3.1096
  - x0: (-0.9479, 0.9684, 0.9684, 0.9684, 0.9683)
    q: 1.0e17
    r: 0.1
    x: (-0.9799, 1.0000, 1.0000, 1.0001, 1.0000)
    fun: 2.4880
  - x0: (-0.0349, 0.0550, 0.0550, 1.0001, 1.0000)
    q: 1.0e17
    r: 0.1
    x: (0.0101, 0.0103, 0.0102, 1.0000, 1.0000)
    fun: 1.8658
  - x0: (0.0101, 0.0103, 0.9152, 1.0000, 1.0000)
    q: 1.0e17
    r: 0.1
    x: (0.0101, 0.0102, 1.0000, 1.0000, 1.0000)
    fun: 1.2439
  - x0: (0.0101, 0.9092, 1.0000, 1.0000, 1.0000)
    q: 1.0e17
    r: 0.1
    x: (0.0100, 1.0000, 1.0000, 1.0000, 1.0000)
    fun: 0.6220
  - x0: (0.9040, 1.0000, 1.0000, 1.0000, 1.0000)
    q: 1.0e7
    r: 0.1
    x: (1, 1, 1, 1, 1)
    fun: 0
    misprint:
      field: q
      correction: 1.0e17
      reason: every other row of every table prints 1.0e17
