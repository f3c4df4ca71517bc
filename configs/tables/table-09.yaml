# Table 9 of Zhang, Fang and Wang, as printed. The run takes x0, q and r from the first row.
table: 9
problem: treccani
method: paper
K: 20
# Inferred from the printed rows. The paper does not state it.
inferred:
  directions: circle
  ray_step: 0.001
  drop: 0.001
rows:
  - x0: (-1, 0)
    q: 1.0e17
    r: 0.01
    x: (-1, 0)
    fun: 1
  - x0: (-0.9770, 0)
    q: 1.0e17
    r: 0.01
    x: (0, 0)
    fun: 0
