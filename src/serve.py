"""`python -m src.serve`: the checkout's `hyperset-serve`."""

import sys
from pathlib import Path

if __name__ == "__main__":
    sys.path.insert(0, str(Path(__file__).resolve().parent))
    from hyperset.cli.serve import main

    main()
