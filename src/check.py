"""`python -m src.check`: the checkout's `hyperset-check`."""

import sys
from pathlib import Path

if __name__ == "__main__":
    sys.path.insert(0, str(Path(__file__).resolve().parent))
    from hyperset.cli.check import main

    main()
