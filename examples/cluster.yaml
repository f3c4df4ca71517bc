# Five atoms, three coordinates each. A `function` runs Python code: use only files that you trust.
name: Lennard-Jones cluster
function: cluster.py:energy
bounds: [-1.5, 1.5]
dim: 15
minimum: -9.103852
