from scipy.optimize import minimize


def solve(func, bounds, x0):
    minimize(func, x0, bounds=bounds)
