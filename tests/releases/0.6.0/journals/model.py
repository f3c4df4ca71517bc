import math


def f(x):
    return math.log(x[0] / 0.01) ** 2 + x[1] ** 2
