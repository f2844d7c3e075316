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
    """No world of the belief agrees with an answer or event."""


class LimitPassed(GologError):
    """A projection took too many actions, or a process of the belief goes on acting without waiting."""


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
