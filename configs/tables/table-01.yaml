# Table 1 of Zhang, Fang and Wang, as printed. The run takes x0, q and r from the first row.
table: 1
problem: two-dimensional
parameters: {c: 0.2}
method: paper
K: 40
# Inferred from the printed rows. The paper does not state it.
inferred:
  directions: circle
  ray_step: 0.001
  drop: 10%
rows:
  - x0: (6, -2)
    q: 1.0e17
    r: 0.01
    x: (1.4513, 0)
    fun: 0.2264
  - x0: (1.1593, 0)
    q: 1.0e17
    r: 0.01
    x: (0.9932, -0.0205)
    fun: 1.0669e-5
  - x0: (0.9999, 0)
    q: 1.0e17
    r: 0.001
    x: (1, 0)
    fun: 0
    # The printed r falls by ten here, although the algorithm has no reason to change it.
    differs: [r]
