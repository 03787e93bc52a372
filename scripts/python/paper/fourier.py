"""The accuracy example by Fourier collocation and RK4. It shares nothing with the solver."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from common.runs import Array, Columns

GRAVITY = 9.812
END = 0.1


@dataclass(frozen=True)
class Series:
    """The coefficients of `h` and `hu` on the unit interval, as [quantity, wavenumber]."""

    coefficients: NDArray[np.complex128]

    def at(self, x: Array) -> Columns:
        turn = np.exp(2j * np.pi * x)
        values = np.polynomial.polynomial.polyval(turn, self.coefficients.T).real
        return {"h": values[0], "hu": values[1]}


def solve(points: int) -> Series:
    x = np.arange(points) / points
    derivative = 2j * np.pi * np.arange(points // 2 + 1)
    bed_slope = np.pi * np.sin(2 * np.pi * x)

    def rate(state: Array) -> Array:
        h, hu = state
        flux = np.array([hu, hu**2 / h + GRAVITY * h**2 / 2])
        change = -np.fft.irfft(derivative * np.fft.rfft(flux))
        change[1] -= GRAVITY * h * bed_slope
        return change

    wave = np.cos(2 * np.pi * x)
    state = np.array([5 + np.exp(wave), np.sin(wave)])
    steps = 4 * points
    dt = END / steps
    for _ in range(steps):
        first = rate(state)
        second = rate(state + dt / 2 * first)
        third = rate(state + dt / 2 * second)
        fourth = rate(state + dt * third)
        state = state + dt / 6 * (first + 2 * second + 2 * third + fourth)
    coefficients = np.fft.rfft(state) / points
    # Each of these stands for its conjugate too.
    coefficients[:, 1:-1] *= 2
    return Series(coefficients)
