# Table 11 of Zhang, Fang and Wang, as printed. The run takes x0, q and r from the first row.
table: 11
problem: shubert
method: paper
K: 100
# Inferred from the printed rows. The paper does not state it.
inferred:
  directions: circle
  ray_step: 0.001
  drop: 0.9
# f and x0 are symmetric, so rounding errors decide on which side the first descent leaves the diagonal.
rounding_decides_path: true
rows:
  - x0: (1, 1)
    q: 1.0e17
    r: 0.01
    x: (0, 7.6032)
    fun: -13.0520
    descent: differs
    reproduces: false
  - x0: (4.6060, 7.6032)
    q: 1.0e17
    r: 0.01
    x: (6.0878, 6.6174)
    fun: -32.7709
    descent: differs
    reproduces: false
  - x0: (5.4567, 9.9258)
    q: 1.0e17
    r: 0.01
    x: (5.4829, 10.0000)
    fun: -48.5068
    reproduces: false
  - x0: (4.6663, 5.7192)
    q: 1.0e17
    r: 0.01
    x: (5.4829, 4.8581)
    fun: -186.7309
    reproduces: false
