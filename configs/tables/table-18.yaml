# Table 18 of Zhang, Fang and Wang, as printed. The run takes x0, q and r from the first row.
table: 18
problem: sine-square
method: paper
K: 19683
rows:
  - x0: (6, 6, 6, 6, 6, 6, 6, 6, 6, 6)
    q: 1.0e17
    r: 0.1
    x: (2.9798, 2.9948, 2.9949, 2.9949, 2.9949, 2.9949, 2.9949, 2.9949, 2.9949, 2.9949)
    fun: 12.5250
  - x0: (2.1038, 2.1188, 2.1189, 2.1189, 2.1189, 2.1189, 2.1189, 2.1189, 2.1189, 3.8709)
    q: 1.0e17
    r: 0.1
    x: (0.0100, 1.0000, 1.000 2, 1.0000, 1.0004, 1.0002, 1.0001, 0.9996, 0.9999, 0.9996)
    fun: 0.3110
    misprint:
      field: x
      correction: (0.0100, 1.0000, 1.0002, 1.0000, 1.0004, 1.0002, 1.0001, 0.9996, 0.9999, 0.9996)
      reason: a stray space splits 1.0002, which the next row prints whole
    descent: fragile
    reproduces: false
  - x0: (1.0100, 1.0000, 1.0002, 1.0000, 1.0004, 1.0002, 1.0001, 0.9996, 0.9999, 0.9996)
    q: 1.0e17
    r: 0.1
    x: (1, 1, 1, 1, 1, 1, 1, 1, 1, 1)
    fun: 0
    reproduces: false
