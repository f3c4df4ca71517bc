"""Models that people fit, in their own units. The search was never tuned on those that are held out."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy import cos, exp, log, log10, pi, sin, sqrt, where
from scipy.integrate import odeint, solve_ivp
from scipy.ndimage import gaussian_filter1d
from scipy.special import erf, erfc, voigt_profile

from tunnelbench.solver.box import Array

GAS_CONSTANT = 8.314
# Boltzmann's constant over the electron's charge, in volts for each kelvin.
THERMAL_VOLTAGE = 8.617e-5
# hc/k, in metre kelvins.
SECOND_RADIATION_CONSTANT = 1.4388e-2
# An integration that takes more slopes than this would seem to hang. Those at the true values take a few hundred.
MOST_SLOPES = 100_000


class Hang(BaseException):
    """It stands for the user's Ctrl-C, so no solver may catch it. The fit counts as failed."""


@dataclass(frozen=True)
class Model:
    curve: Callable[..., Any]
    x: Array
    truth: tuple[float, ...]
    # The standard deviation of the noise, as a fraction of that of the curve.
    noise: float = 0.03


def integrates(model: Model) -> bool:
    return bool({"_solved", "odeint"} & set(model.curve.__code__.co_names))


def _uneven(low: float, high: float, rows: int) -> Array:
    return np.sort(np.random.default_rng(rows).uniform(low, high, rows))


def _gauss(x: Array, centre: float, width: float) -> Array:
    return exp(-0.5 * ((x - centre) / width) ** 2)


def _lorentz(x: Array, centre: float, width: float) -> Array:
    return 1 / (1 + (2 * (x - centre) / width) ** 2)


def _solved(slopes: Callable[..., Any], t: Array, start: list[float], **options: Any) -> Array:
    """By `solve_ivp` from time 0. Where it fails, the result has too few columns."""
    count = itertools.count()

    def counted(time: float, y: Array) -> Any:
        if next(count) > MOST_SLOPES:
            raise Hang
        return slopes(time, y)

    return solve_ivp(counted, (0, t[-1]), start, t_eval=t, **options).y


def _epidemic(t: Array, contact: float, recovery: float) -> Array:
    def slopes(_: float, y: Array) -> list[float]:
        return [-contact * y[0] * y[1] / 763, contact * y[0] * y[1] / 763 - recovery * y[1]]

    return _solved(slopes, t, [762, 1])[1]


def _prey(t: Array, birth: float, eating: float, death: float) -> Array:
    def slopes(y: Array, _: float) -> list[float]:
        return [birth * y[0] - eating * y[0] * y[1], 0.025 * y[0] * y[1] - death * y[1]]

    return odeint(slopes, [30, 4], t)[:, 0]


def _biomass(t: Array, rate: float, half: float, gain: float) -> Array:
    def slopes(_: float, y: Array) -> list[float]:
        growth = rate * y[0] * y[1] / (half + abs(y[1]))
        return [growth, -growth / gain]

    return _solved(slopes, t, [0.1, 10], method="LSODA", rtol=1e-6)[0]


def _plasma(t: Array, volume: float, out: float, away: float, back: float) -> Array:
    def slopes(y: Array, _: float) -> list[float]:
        return [back * y[1] - (out + away) * y[0], away * y[0] - back * y[1]]

    return odeint(slopes, [100, 0], t)[:, 0] / volume


_PIXELS = np.array(np.meshgrid(np.arange(16.0), np.arange(16.0))).reshape(2, -1)

TUNED = {
    "Michaelis-Menten, in molar": Model(lambda s, v, km: v * s / (km + s), np.geomspace(1e-6, 2e-3, 12), (4e-7, 8e-5)),
    "dose and response, in molar": Model(
        lambda c, low, top, ec50, hill: low + (top - low) / (1 + (ec50 / c) ** hill),
        np.geomspace(1e-10, 1e-4, 36),
        (120, 4800, 3e-8, 1.3),
    ),
    "two lifetimes, in seconds": Model(
        lambda t, a, fast, b, slow, dark: a * exp(-t / fast) + b * exp(-t / slow) + dark,
        np.linspace(0, 50e-9, 256),
        (8000, 1.2e-9, 2500, 7e-9, 40),
        0.01,
    ),
    "resonance, in hertz": Model(
        lambda f, depth, centre, width, level: level - depth * _lorentz(f, centre, width),
        np.linspace(5.0e9, 5.02e9, 401),
        (0.6, 5.0073e9, 4e5, 0.98),
        0.1,
    ),
    "Rabi oscillation, in seconds": Model(
        lambda t, a, f, phase, t2, c: a * exp(-t / t2) * cos(2 * pi * f * t + phase) + c,
        np.linspace(0, 2e-6, 200),
        (0.45, 7.3e6, 0.4, 9e-7, 0.5),
        0.15,
    ),
    "population, in calendar years": Model(
        lambda t, k, r, mid: k / (1 + exp(-r * (t - mid))), np.arange(1800.0, 2021, 5), (4.1e8, 0.022, 1975)
    ),
    "trend and season, in calendar years": Model(
        lambda t, c, slope, a, period, phase: c + slope * (t - 2000) + a * sin(2 * pi * (t - 2000) / period + phase),
        np.arange(1990, 2020, 1 / 12),
        (370, 1.9, 3, 1, 1.1),
        0.02,
    ),
    "Arrhenius, in joules": Model(
        lambda t, a, energy: a * exp(-energy / (GAS_CONSTANT * t)), np.linspace(290, 350, 13), (2e10, 7.5e4), 0.01
    ),
    "two spectral lines, in nanometres": Model(
        lambda x, a, u, s, b, v, w, c: a * _gauss(x, u, s) + b * _gauss(x, v, w) + c,
        np.linspace(580, 600, 300),
        (900, 589.0, 0.2, 480, 592.6, 0.35, 55),
        0.08,
    ),
    "three overlapping peaks": Model(
        lambda x, a, u, s, b, v, w, c, m, r: a * _gauss(x, u, s) + b * _gauss(x, v, w) + c * _gauss(x, m, r),
        np.linspace(1500, 1800, 240),
        (0.8, 1630, 11, 0.5, 1658, 9, 0.3, 1705, 16),
        0.02,
    ),
    "oral dose, in hours": Model(
        lambda t, a, ka, ke: a * ka / (ka - ke) * (exp(-ke * t) - exp(-ka * t)),
        np.array([0.25, 0.5, 1, 1.5, 2, 3, 4, 6, 8, 12, 18, 24]),
        (9, 1.4, 0.12),
    ),
    "black body, in metres": Model(
        lambda x, a, t: a / x**5 / (exp(SECOND_RADIATION_CONSTANT / (x * t)) - 1),
        np.linspace(3e-7, 2.5e-6, 80),
        (1e-16, 5200),
    ),
    "variable star, at uneven times": Model(
        lambda t, mean, a, period, phase: mean + a * sin(2 * pi * t / period + phase),
        _uneven(0, 300, 90),
        (14.2, 0.35, 3.731, 2.0),
        0.2,
    ),
    "step in a level": Model(
        lambda t, before, after, edge: where(t < edge, before, after), np.arange(1871.0, 1971), (1100, 850, 1898.5), 0.4
    ),
    "broken line": Model(
        lambda x, c, a, b, knee: c + where(x < knee, a, b) * (x - knee),
        np.linspace(50, 400, 45),
        (2.1, 0.002, 0.04, 270),
    ),
    "stretched exponential, in seconds": Model(
        lambda t, a, tau, beta: a * exp(-((t / tau) ** beta)), np.geomspace(1e-6, 1, 60), (0.85, 2e-3, 0.6)
    ),
    "spot in an image": Model(
        lambda g, a, u, v, s, c: a * _gauss(g[0], u, s) * _gauss(g[1], v, s) + c,
        _PIXELS,
        (600, 9.4, 5.2, 1.4, 100),
        0.1,
    ),
    "two tones, in seconds": Model(
        lambda t, a, f, p, b, g, q: a * sin(2 * pi * f * t + p) + b * sin(2 * pi * g * t + q),
        np.arange(2000) / 8000,
        (1, 697, 0.5, 0.3, 1336, 2.5),
        0.3,
    ),
    "diode, in amperes": Model(
        lambda v, i0, ideality: i0 * (exp(v / (ideality * THERMAL_VOLTAGE * 300)) - 1),
        np.linspace(0.3, 0.7, 40),
        (2e-9, 1.8),
        0.01,
    ),
    "power law with a cut-off": Model(
        lambda e, a, index, cut: a * e**-index * exp(-e / cut), np.geomspace(1e3, 1e5, 50), (3e4, 0.7, 2.5e4), 0.01
    ),
}

HELD_OUT = {
    "binding, by the logarithm of a molar dose": Model(
        lambda c, low, top, log_ic50: low + (top - low) / (1 + 10 ** (log10(c) - log_ic50)),
        np.geomspace(1e-11, 1e-5, 24),
        (300, 5200, -8.2),
    ),
    "Gompertz growth, in days": Model(
        lambda t, k, b, rate: k * exp(-b * exp(-rate * t)), np.arange(0.0, 120, 2), (2.4e5, 9, 0.055)
    ),
    "Voigt line on a slope, in wavenumbers": Model(
        lambda x, area, centre, sigma, gamma, c, slope: (
            area * voigt_profile(x - centre, sigma, gamma) + c + slope * (x - 520)
        ),
        np.linspace(480, 560, 320),
        (9e4, 520.7, 1.6, 1.1, 400, 2),
    ),
    "Ramsey fringes, in nanoseconds and gigahertz": Model(
        lambda t, a, f, phase, t2, c: a * exp(-((t / t2) ** 2)) * sin(2 * pi * f * t + phase) + c,
        np.arange(0.0, 3000, 20),
        (0.4, 0.0042, 1.2, 1700, 0.5),
        0.15,
    ),
    "knife edge, in metres": Model(
        lambda x, power, centre, waist, dark: power / 2 * (1 + erf(sqrt(2) * (x - centre) / waist)) + dark,
        np.linspace(11e-3, 14e-3, 40),
        (4.5e-3, 12.3e-3, 3.5e-4, 2e-5),
    ),
    "decay after a delay, in seconds": Model(
        lambda t, a, onset, tau, c: c + where(t < onset, 0, a * exp(-abs(t - onset) / tau)),
        np.linspace(0, 5e-3, 500),
        (3.3, 1.234e-3, 6e-4, 0.1),
        0.05,
    ),
    "tailing chromatographic peak, in minutes": Model(
        lambda t, area, mu, s, tau: (
            area / (2 * tau) * exp((mu - t) / tau + s**2 / (2 * tau**2)) * erfc((mu + s**2 / tau - t) / (sqrt(2) * s))
        ),
        np.linspace(6, 10, 200),
        (5e4, 7.4, 0.06, 0.2),
    ),
    "spin resonance doublet, in hertz": Model(
        lambda f, c, a, u, b, v, width: c - a * _lorentz(f, u, width) - b * _lorentz(f, v, width),
        np.linspace(2.8e9, 2.94e9, 280),
        (1, 0.02, 2.842e9, 0.017, 2.899e9, 8e6),
        0.15,
    ),
    "sizes of particles, in metres": Model(
        lambda d, count, median, spread: count / (d * spread) * exp(-(log(d / median) ** 2) / (2 * spread**2)),
        np.geomspace(1e-8, 2e-6, 48),
        (3e-3, 1.4e-7, 0.5),
    ),
    "solar cycle, in calendar years": Model(
        lambda t, mean, a, period, start: mean + a * cos(2 * pi * (t - start) / period),
        np.arange(1900.0, 2021),
        (80, 65, 10.8, 1958),
        0.4,
    ),
}

# Data of 8 to 20 rows, as a laboratory has them, and models that integrate differential equations. They are fitted
# from a guess.
SHORT_TUNED = {
    "logistic growth, by solve_ivp": Model(
        lambda t, rate, most: _solved(lambda _, n: rate * n * (1 - n / most), t, [0.05], rtol=1e-8)[0],
        np.linspace(0, 14, 15),
        (0.7, 1.3),
    ),
    "epidemic, by solve_ivp": Model(_epidemic, np.arange(14.0), (1.7, 0.45)),
    "prey and predators, by odeint": Model(_prey, np.arange(20.0), (0.55, 0.028, 0.8)),
    "blurred edge": Model(
        lambda x, height, width: height * gaussian_filter1d(1.0 * (x > 9), abs(width)), np.arange(20.0), (3, 2.2)
    ),
    "ten doses, in molar": Model(
        lambda c, low, top, ec50, hill: low + (top - low) / (1 + (ec50 / c) ** hill),
        np.geomspace(1e-9, 1e-4, 10),
        (4, 98, 3e-7, 1.1),
    ),
    "cooling, in minutes": Model(
        lambda t, room, excess, tau: room + excess * exp(-t / tau), np.linspace(0, 70, 8), (21, 65, 24)
    ),
    "short wave": Model(lambda t, a, w, phase: a * sin(w * t + phase), np.linspace(0, 9, 18), (2, 1.6, 0.7), 0.05),
    "short peak": Model(
        lambda x, a, centre, width, c: a * _gauss(x, centre, width) + c, np.linspace(40, 70, 16), (50, 56, 3, 8)
    ),
}

SHORT_HELD_OUT = {
    "Monod growth, by solve_ivp": Model(_biomass, np.linspace(0, 16, 17), (0.5, 2.5, 0.45), 0.02),
    "saturable elimination, by solve_ivp": Model(
        lambda t, start, v, km: _solved(lambda _, c: -v * c / (km + c), t, [start], rtol=1e-6)[0],
        np.linspace(0, 12, 13),
        (20, 3.5, 5),
    ),
    "two compartments, by odeint": Model(
        _plasma, np.array([0, 0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4, 6, 8, 12]), (12, 0.4, 1.1, 0.6), 0.02
    ),
    "intermediate of two reactions, by odeint": Model(
        lambda t, first, second: odeint(
            lambda y, _: [-first * y[0] ** 2, first * y[0] ** 2 - second * y[1]], [1, 0], t
        )[:, 1],
        np.linspace(0, 600, 11),
        (0.02, 0.004),
    ),
    "melting curve, in kelvins": Model(
        lambda t, folded, open_, middle, width: folded + (open_ - folded) / (1 + exp((middle - t) / width)),
        np.arange(295.0, 370, 5),
        (-22, -4, 331, 3.5),
    ),
    "inversion recovery, in milliseconds": Model(
        lambda t, full, depth, t1: abs(full * (1 - depth * exp(-t / t1))), np.geomspace(50, 5000, 9), (900, 1.9, 800)
    ),
    "substrate inhibition, in millimolar": Model(
        lambda s, v, km, ki: v * s / (km + s + s**2 / ki), np.geomspace(0.05, 50, 12), (14, 0.6, 9)
    ),
    "daily rhythm, in hours": Model(
        lambda t, mean, a, period, peak: mean + a * cos(2 * pi * (t - peak) / period),
        np.arange(0.0, 60, 3),
        (37, 0.5, 24.3, 16),
        0.08,
    ),
    "polarizer, in degrees": Model(
        lambda angle, bright, axis, dark: bright * cos((angle - axis) * pi / 180) ** 2 + dark,
        np.arange(0.0, 180, 15),
        (4.2, 37, 0.15),
    ),
    "adsorption, in kilopascals": Model(
        lambda p, most, k, n: most * k * p / (1 + (k * p) ** n) ** (1 / n),
        np.geomspace(1, 500, 8),
        (5.5, 0.04, 0.7),
        0.01,
    ),
}
