"""What the solvers need to know of a system of equations."""

from typing import Any, NamedTuple, Protocol

from jaxtyping import Array

from jaxolg.solvers.toeplitz import Preconditioner

ROUGH = 1e-4  # the tolerance for a root that only leads to another


class Evaluation(NamedTuple):
    """The system at one point. It may hold an inner problem, solved from a warm start."""

    residual: Array
    outputs: Any
    error: Array  # a bound on what the inner solve leaves in the residual
    warm: Any  # where the next inner solve should start
    memory: Any  # whatever else `linearizable` needs
    jacobian: Array | None = None  # of the raveled residual, where a dense search has formed it


class System(Protocol):
    """A pytree of the arrays that the solution is differentiated in."""

    def evaluate(self, x: Array, warm: Any, accuracy: Array) -> Evaluation:
        """Solve the inner problem to this accuracy. This is never differentiated."""
        ...

    def linearizable(self, x: Array, at: Evaluation, once: bool = False) -> tuple[Array, Any]:
        """The residual and outputs, with exact first derivatives at the evaluated point.

        If reverse mode passes through only `once`, working values out again beats storing them.
        Only then must the derivatives themselves be differentiable.
        """
        ...

    def sketch(self, x: Array, at: Evaluation) -> Array:
        """The residual, with first derivatives that are good enough to steer a search."""
        ...

    def inner(self, x: Array, at: Evaluation) -> tuple[Any, Any]:
        """The evaluation's `warm` and `memory`, with exact first derivatives."""
        ...


class Root(NamedTuple):
    x: Array
    at: Evaluation  # its residual is the best point's, if the search failed
    converged: Array
    newton_steps: Array
    products: Array


class Settings(NamedTuple):
    """With a preconditioner, Newton steps are matrix-free. Without one they are dense.

    Relaxation adds that multiple of the residual's size to the Jacobian's diagonal, and lets the
    residual rise on the way. Far from a root, each unknown then moves against its own residual
    (pseudo-transient continuation), which crosses the flats where Newton's method stalls.
    """

    tolerance: Array | float
    max_steps: int
    preconditioner: Preconditioner | None = None
    relaxation: Array | float = 0.0
    patience: int = 12  # trials without progress, before giving up
