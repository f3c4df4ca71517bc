def solve(func, bounds, x0, rng):
    while True:
        func(rng.uniform(*zip(*bounds, strict=True)))
