"""`python -m src.evaluate`: the checkout's `hyperset-evaluate`."""

import sys
from pathlib import Path

if __name__ == "__main__":
    sys.path.insert(0, str(Path(__file__).resolve().parent))
    from hyperset.cli.evaluate import main

    main()
