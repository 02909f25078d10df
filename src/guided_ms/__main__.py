"""``python -m guided_ms`` is the ``guided-ms`` command."""

import sys

from guided_ms._cli import main

if __name__ == "__main__":
    sys.exit(main())
