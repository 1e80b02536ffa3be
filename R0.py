"""Run gamma_macro from this folder: python R0.py --help"""

import gc
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent

if sys.version_info < (3, 11):  # noqa: UP036
    print("Error: R0.py needs Python 3.11 or later. Install one from python.org.", file=sys.stderr)
    sys.exit(2)

try:
    if __name__ == "__main__":
        gc.disable()  # importing makes no garbage; main() turns it on again
        from gamma_macro.cli.main import main

        main(home=HERE)
except ModuleNotFoundError as missing:
    print(
        f"Error: Python's '{missing.name}' package is not installed. Install what R0.py needs:\n"
        f'    "{sys.executable}" -m pip install "{HERE}"',
        file=sys.stderr,
    )
    sys.exit(2)
