"""The exceptions. A call that raises one leaves the controller as it was."""


class GologError(Exception):
    """The base of all errors of this package."""


class LoadError(GologError):
    """The file is not a controller that this package can load."""


class UnknownName(GologError, LookupError):
    """The program has no such action, event, fluent or define."""


class BadArgument(GologError, ValueError):
    """A value is outside its type, or their number is wrong."""


class Impossible(GologError):
    """The precondition of an action, event or outcome does not hold."""


class OutOfTurn(GologError):
    """The call does not fit the moment, such as a step while an answer is due."""


class NoRoom(GologError):
    """The workspace, or the memory for a call such as `solve`, is too small."""


class Surprise(GologError):
    """An answer or event contradicts the belief or the knowledge."""


class LimitPassed(GologError):
    """A projection took too many actions, a process acts without waiting, or knowledge grew too large."""


class TooManyClauses(LimitPassed):
    """The knowledge would have more clauses than `--max-clauses`."""


class TooManyObjects(LimitPassed):
    """More unnamed objects of an open type would be in use than `--max-objects`."""


class Unknown(GologError):
    """A value that is not known has no mean. `read` gives `None` instead."""


class Unweighted(GologError):
    """A policy would depend on an unknown value that is sensed, and those have no probabilities."""


class CorruptSnapshot(GologError):
    """The snapshot is truncated or damaged."""


class ForeignSnapshot(GologError):
    """The snapshot is from another program, or from a later format."""


class Fault(GologError):
    """An error of the program, such as a division by zero, and its place in the source."""

    def __init__(self, message: str, file: str, line: int, column: int, value: int) -> None:
        super().__init__(message, file, line, column, value)
        self.message = message
        self.file = file
        self.line = line
        self.column = column
        #: The value that was outside its type, if that is the fault.
        self.value = value

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}: {self.message}"
