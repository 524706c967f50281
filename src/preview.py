"""`python -m src.preview`: the checkout's `hyperset-preview`."""

import sys
from pathlib import Path

if __name__ == "__main__":
    sys.path.insert(0, str(Path(__file__).resolve().parent))
    from hyperset.cli.preview import main

    main()
