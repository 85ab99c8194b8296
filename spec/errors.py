"""The error and the warning that users see."""

import operator
from collections.abc import Collection
from typing import Any


class InputError(ValueError):
    """Bad input or usage. The message is one line that names the cause."""


class InputWarning(UserWarning):
    """Input that was usable only in part, such as a stream cut short."""


def as_integer(name: str, value: Any) -> int:
    """`value` as a Python integer. Arithmetic on one of NumPy's would wrap."""
    try:
        return operator.index(value)
    except TypeError:
        raise InputError(f"{name} must be a whole number, not {value!r}") from None


def check_range(name: str, value: int, lowest: int, highest: int) -> None:
    """Refuse a parameter outside lowest..highest, both included."""
    if not lowest <= value <= highest:
        raise InputError(f"{name} must be from {lowest} to {highest}, not {value}")


def check_version(what: str, version: object, newest: int) -> None:
    """Refuse a stored format that this release cannot read."""
    if type(version) is not int or version < 1:
        raise InputError(f"{what} has no valid format version (found {version!r})")
    if version > newest:
        raise InputError(
            f"{what} has format version {version}, newer than this release reads ({newest}): "
            "upgrade vqforge"
        )


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    """Refuse an option that is not one of `choices`."""
    if value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")


def refuse_options(what: str, **options: object) -> None:
    """Refuse the options that were given although `what` has no use for them."""
    for name, value in options.items():
        if value is not None:
            raise InputError(f"{name} does not apply to {what}")
