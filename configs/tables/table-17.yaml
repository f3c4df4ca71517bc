# Table 17 of Zhang, Fang and Wang, as printed. The run takes x0, q and r from the first row.
table: 17
problem: sine-square
method: paper
K: 4096
# Inferred from the printed rows. The paper does not state it.
inferred:
  ray_step: 0.0001
rows:
  - x0: (2, 2, 2, 2, 2, 2)
    q: 1.0e17
    r: 0.1
    x: (1.0000, 1.0001, 1.0000, 1.0000, 1.0000, 1.0000, 0.9996)
    fun: 7.1771e-8
    # x0 and x* come out to every digit, but f there is 7.5895e-8.
    exact: false
    misprint:
      field: x0
      correction: (2, 2, 2, 2, 2, 2, 2)
      reason: six coordinates are printed, but Problem 4.8 lists n = 7 and K = 4096 is 4^6
  - x0: (1.0000, 1.0001, 1.0000, 1.0000, 1.0000, 1.0000, 1.0001)
    q: 1.0e17
    r: 0.1
    x: (1, 1, 1, 1, 1)
    fun: 0
    misprint:
      field: x
      correction: (1, 1, 1, 1, 1, 1, 1)
      reason: five coordinates are printed, but n = 7
