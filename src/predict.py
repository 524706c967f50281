"""`python -m src.predict`: the checkout's `hyperset-predict`."""

import sys
from pathlib import Path

if __name__ == "__main__":
    sys.path.insert(0, str(Path(__file__).resolve().parent))
    from hyperset.cli.predict import main

    main()
