"""The error and the warning that users see."""


class InputError(ValueError):
    """Bad input or usage. The message is one line that names the cause."""


class InputWarning(UserWarning):
    """Input that was usable only in part, such as a stream cut short."""


def check_range(name: str, value: int, lowest: int, highest: int) -> None:
    """Refuse a parameter outside lowest..highest, both included."""
    if not lowest <= value <= highest:
        raise InputError(f"{name} must be from {lowest} to {highest}, not {value}")
