"""`python -m src.update`: the checkout's `hyperset-update`."""

import sys
from pathlib import Path

if __name__ == "__main__":
    sys.path.insert(0, str(Path(__file__).resolve().parent))
    from hyperset.cli.update import main

    main()
