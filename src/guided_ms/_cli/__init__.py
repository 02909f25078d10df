"""The ``guided-ms`` command."""

from __future__ import annotations

from collections.abc import Sequence

from guided_ms._cli.status import exit_status


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""

    def command() -> int:
        # Imported under the guard, so that an early Ctrl-C prints no traceback either.
        from guided_ms._cli.app import run

        return run(arguments)

    return exit_status(command)
