"""The check that the packages for learning are there."""

from importlib.util import find_spec

from guided_ms.errors import InvalidInputError


def require(purpose: str, *modules: str) -> None:
    """Refuse at once, instead of failing on an import after minutes of work."""
    missing = [module for module in modules if find_spec(module) is None]
    if missing:
        raise InvalidInputError(
            f"{purpose} needs {', '.join(missing)}: install guided-ms with its 'learn' extra"
        )
