"""The three numbers that define a self-determined community."""

from dataclasses import dataclass

from gpu_overcomm import checks
from gpu_overcomm.errors import InputError


@dataclass(frozen=True)
class Terms:
    """Each member votes for its best `theta` * size choices.

    A member needs the votes of `alpha` of the members, and an outsider may have those of `beta`.
    """

    theta: float
    alpha: float
    beta: float

    def __post_init__(self) -> None:
        checks.number_between("theta", self.theta, 0.001, 1000)
        checks.number_between("alpha", self.alpha, 0, 1)
        if checks.number_between("beta", self.beta, 0, 1) >= self.alpha:
            raise InputError(f"beta must be below alpha, but {self.beta:g} >= {self.alpha:g}")

    @property
    def middle(self) -> float:
        return (self.alpha + self.beta) / 2
