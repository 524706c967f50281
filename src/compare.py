"""`python -m src.compare`: the checkout's `hyperset-compare`."""

import sys
from pathlib import Path

if __name__ == "__main__":
    sys.path.insert(0, str(Path(__file__).resolve().parent))
    from hyperset.cli.compare import main

    main()
