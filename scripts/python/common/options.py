"""Types of command-line arguments, for argparse."""

import argparse
from collections.abc import Callable, Collection

import tomli


def one_of(names: Collection[str]) -> Callable[[str], str]:
    """Stands in for `choices`, which refuses an empty list of arguments before Python 3.12."""

    def check(name: str) -> str:
        if name not in names:
            raise argparse.ArgumentTypeError(f"{name!r} is none of {', '.join(names)}")
        return name

    return check


def setting(text: str) -> tuple[str, object]:
    key, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not KEY=VALUE")
    try:
        return key, tomli.loads(f"value = {value}")["value"]
    except tomli.TOMLDecodeError:
        return key, value
