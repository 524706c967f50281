"""`python -m src.train`: the checkout's `hyperset-train`."""

import sys
from pathlib import Path

if __name__ == "__main__":
    sys.path.insert(0, str(Path(__file__).resolve().parent))
    from hyperset.cli.train import main

    main()
