"""The library's errors and warnings as Python's."""

import os
import sys
import warnings
from collections.abc import Iterable

_PACKAGE = os.path.dirname(__file__) + os.sep


class MaxrsWarning(UserWarning):
    """Something that may make an answer other than expected, such as skipped rows."""

    __module__ = "maxrs"


def exception(kind: str, message: str, hint: str | None, code: int | None) -> Exception:
    """`code` is the operating system's number for the failure, if it has one."""
    if hint:
        message += f"\nhint: {hint}"
    if kind == "Memory":
        return MemoryError(message)
    if kind != "Io":
        return ValueError(message)
    # With a number, OSError makes the subclass that fits, and prints the number itself.
    if code is not None and os.name == "posix":
        return OSError(code, message.replace(f" (os error {code})", ""))
    return OSError(message)


def warn(messages: Iterable[str]) -> None:
    """Warns at the line that called into this package."""
    for message in messages:
        frame, level = sys._getframe(), 1
        while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
            frame, level = frame.f_back, level + 1
        warnings.warn(message, MaxrsWarning, stacklevel=level)
