# Table 2 of Zhang, Fang and Wang, as printed. The run takes x0, q and r from the first row.
table: 2
problem: two-dimensional
parameters: {c: 0.5}
method: paper
K: 40
rows:
  - x0: (0, 0)
    q: 1.0e17
    r: 0.01
    x: (0.5524, -0.1037)
    fun: 0.0332
  - x0: (1.7936, -0.5069)
    q: 1.0e17
    r: 0.001
    x: (1.7681, -0.5558)
    fun: 0.0039
    reproduces: false
  - x0: (1.0117, -0.0062)
    q: 1.0e17
    r: 0.0001
    x: (1, 0)
    fun: 0
    reproduces: false
