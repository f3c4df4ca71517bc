# This table is made up, and is from no paper. It has one planted misprint: two digits of f are swapped in row 2.
name: A made-up table
problem: shubert
rows:
  - x0: (1.3, 6)
    x: (1.3200, 6.0878)
    fun: −24.9370
  - x: (6.0878, 6.6174)
    fun: −32.7079
  - x: (5.4829, 4.8581)
    fun: −186.7309
