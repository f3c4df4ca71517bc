name: Table 2
problem: three-hump-camel
method: liu
rows:
  - {x0: [-2, -1], x: [-1.7476, -0.8738], fun: 0.2986}
  - {x: [0, 0], fun: 0}
