"""The errors and warnings that users see. The command line turns them into exit statuses."""


class InputError(ValueError):
    """A file, name or value cannot be used. The message gives the place, the cause and the fix."""


class SolveError(RuntimeError):
    """No equilibrium or fit was found. The message says what failed, and by how much."""


class HorizonWarning(UserWarning):
    """A path ends too far from its long run for its reported years to be trusted."""
