"""A linear or mixed-integer program as plain arrays."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array, eye_array, hstack, vstack

from despacho.domain import Flags, Floats


@dataclass(frozen=True, eq=False)
class Rows:
    """lower ≤ matrix @ x ≤ upper."""

    matrix: csr_array
    lower: Floats
    upper: Floats

    def __len__(self) -> int:
        return len(self.lower)

    def __getitem__(self, which: slice | np.ndarray) -> "Rows":
        return Rows(self.matrix[which], self.lower[which], self.upper[which])

    def __add__(self, other: "Rows") -> "Rows":
        width = max(self.matrix.shape[1], other.matrix.shape[1])
        matrix = vstack([self.widened(width).matrix, other.widened(width).matrix], format="csr")
        return Rows(matrix, np.concatenate([self.lower, other.lower]), np.concatenate([self.upper, other.upper]))

    def widened(self, width: int) -> "Rows":
        old = self.matrix
        assert width >= old.shape[1]  # scipy does not check
        return replace(self, matrix=csr_array((old.data, old.indices, old.indptr), shape=(len(self), width)))


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise cost @ x + offset, within `rows` and lower ≤ x ≤ upper."""

    cost: Floats
    offset: float
    rows: Rows
    lower: Floats
    upper: Floats
    integer: Flags

    def objective(self, x: Floats) -> float:
        # Not a BLAS product, whose rounding depends on the number of threads.
        return float((self.cost * x).sum() + self.offset)

    def fixing(self, columns: np.ndarray, values: Floats | float) -> "Program":
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[columns] = upper[columns] = values
        return replace(self, lower=lower, upper=upper)

    def with_columns(self, count: int) -> "Program":
        """The program with `count` more columns: continuous, not negative and free of cost."""
        return Program(
            np.pad(self.cost, (0, count)),
            self.offset,
            self.rows.widened(len(self.cost) + count),
            np.pad(self.lower, (0, count)),
            np.pad(self.upper, (0, count), constant_values=np.inf),
            np.pad(self.integer, (0, count)),
        )


def distance_rows(matrix: csr_array, targets: Floats) -> Rows:
    """Rows that hold one further column for each target at or above |matrix @ x − target|."""
    distance = eye_array(len(targets))
    both_sides = vstack([hstack([matrix, distance]), hstack([-matrix, distance])], format="csr")
    return Rows(both_sides, np.concatenate([targets, -targets]), np.full(2 * len(targets), np.inf))
