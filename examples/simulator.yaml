# This file runs a program: each evaluation starts simulator.py, and reads the last line that it prints.
name: simulated beam
command: python3 simulator.py --depth {depth} --angle {angle}
bounds: {depth: [0.5, 4], angle: [0, 90]}
maxfun: 100
