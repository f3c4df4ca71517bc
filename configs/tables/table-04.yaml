# Table 4 of Zhang, Fang and Wang, as printed. The run takes x0, q and r from the first row.
table: 4
problem: three-hump-camel
method: paper
K: 400
# Inferred from the printed rows. The paper does not state it.
inferred:
  directions: grid
  ray_step: 0.001
  drop: 0.001
rows:
  - x0: (-2, -1)
    q: 1.0e17
    r: 0.01
    x: (-1.7475, -0.8737)
    fun: 0.2986
  - x0: (-0.4373, -0.2186)
    q: 1.0e17
    r: 0.01
    x: (0, 0)
    fun: 0
