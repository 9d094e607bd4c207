"""The exceptions. Each pickles, so that it can come back from another process."""

from ._caller import caller


class Error(Exception):
    """The base of this package's exceptions."""


class InputError(Error, ValueError):
    """A mistake in a problem, an option, a result or a path.

    Attributes:
        key: Where it is, such as "dynamics.x", or "" if no one key is to blame.
        cause: What is wrong.
        file: The problem's file, a model's Python file, or None for a dict.
        line: The line in that file, if known.
    """

    def __init__(
        self,
        message: str,
        key: str = "",
        cause: str = "",
        file: str | None = None,
        line: int | None = None,
    ) -> None:
        super().__init__(message)
        self.key, self.cause, self.file, self.line = key, cause or message, file, line


class ProcessError(Error, RuntimeError):
    """The solver's process could not be started, has died, or has met a fault of its own."""


def mistake(key: str, cause: str) -> InputError:
    return InputError(f"{key}: {cause}", key, cause)


def mistake_here(cause: str, key: str = "") -> InputError:
    """Returns a mistake in the line of the user's code that is running."""
    file, line, _ = caller()
    return InputError(f"{key}: {cause}" if key else cause, key, cause, file, line)
