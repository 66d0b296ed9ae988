"""Figure 1 of Moussa and Schultz: the error of short-range exchange against a quadrature."""

from typing import Any

import numpy as np
from pyscf.dft import libxc

from ..._engine import Array
from ..._functionals.hse.integration import (
    gaussians,
    one_spin,
    quadrature,
    relative_error,
    sigma_of,
)

RHO = 0.01  # of one spin, per bohr^3
# The middles of the pixels over s from 0 to 8 and omega from 0 to 1.
S = (np.arange(80) + 0.5) / 10
OMEGA = (np.arange(50) + 0.5) / 50

PAPER, OURS, LIBXC = "26 Gaussians", "wpbeh_ms", "LibXC's wpbeh"
# What the paper's text says of its Figure 1: the energy, and the first derivatives.
PRINTED = {PAPER: ("1e-7", "1e-6"), OURS: ("", ""), LIBXC: ("1e-2", "0.25")}

Result = dict[str, Array]  # each method's errors, in the shape (quantity, omega, s)


def compute() -> Result:
    sigma = sigma_of(RHO, S)
    found = {
        PAPER: [one_spin(gaussians, RHO, sigma, omega) for omega in OMEGA],
        OURS: [_through_pyscf("wpbeh_ms,", sigma, omega) for omega in OMEGA],
        LIBXC: [_through_pyscf("gga_x_wpbeh,", sigma, omega) for omega in OMEGA],
    }
    exact = np.array([one_spin(quadrature, RHO, sigma, omega) for omega in OMEGA])
    return {name: relative_error(exact, np.array(x)).swapaxes(0, 1) for name, x in found.items()}


def _through_pyscf(xc: str, sigma: Array, omega: float) -> Array:
    """The rows of `one_spin`, from a density with two such spins."""
    rho = np.zeros((4, len(sigma)))
    rho[0], rho[1] = 2 * RHO, 2 * np.sqrt(sigma)
    return libxc.eval_xc1(xc, rho, omega=omega) * [[1], [1], [2]]


def show(result: Result) -> None:
    print("Short-range exchange against a quadrature: the largest |X - X~| / (|X| + |X~|)")
    print(f"for a spin density of {RHO}/bohr^3, s from 0 to 8 and omega from 0 to 1/bohr")
    row = "{:14} {:>8} {:>8}   {:>8} {:>10} {:>8}".format
    print(row("", "energy", "paper", "d/d rho", "d/d |grad|", "paper"))
    for name, errors in result.items():
        energy, by_rho, by_gradient = (f"{error.max():.1e}" for error in errors)
        printed = PRINTED[name]
        print(row(name, energy, printed[0], by_rho, by_gradient, printed[1]).rstrip())


def draw(figure: Any, result: Result) -> None:
    quantities = [
        r"$\epsilon_\mathrm{x}^\mathrm{SR}$",
        r"$d(\rho\,\epsilon_\mathrm{x}^\mathrm{SR})/d\rho$",
        r"$d(\rho\,\epsilon_\mathrm{x}^\mathrm{SR})/d|\nabla\rho|$",
    ]
    figure.set_size_inches(10, 8)
    axes = figure.subplots(3, 3, sharex=True, sharey=True)
    for column, (name, errors) in zip(axes.T, result.items(), strict=True):
        for ax, quantity, error in zip(column, quantities, errors, strict=True):
            image = ax.pcolormesh(S, OMEGA, error.clip(min=1e-14), norm="log", vmin=1e-14, vmax=1)
            ax.set(title=f"{name}: {quantity}", xlabel="$s$", ylabel=r"$\omega$ (1/bohr)")
            ax.label_outer()
    figure.colorbar(image, ax=axes, label=r"relative error, $|X - \tilde X| / (|X| + |\tilde X|)$")
