"""Stands in for a simulator: it takes its inputs as arguments, and prints a log and a result with six digits."""

import argparse
import math

parser = argparse.ArgumentParser()
parser.add_argument("--depth", type=float, required=True)
parser.add_argument("--angle", type=float, required=True)
design = parser.parse_args()

print(f"Simulating a depth of {design.depth} at {design.angle} degrees")
material = design.depth
deflection = (2 + math.cos(math.radians(7 * design.angle)) + design.angle / 90) / design.depth**2
print(f"{material + deflection:.6g}")
