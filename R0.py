"""Run gamma_macro from this folder: python R0.py --help"""

import gc
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent

if sys.version_info < (3, 11):  # noqa: UP036
    # In both languages, since nothing else here can be loaded.
    print("Error: R0.py needs Python 3.11 or later. Install one from python.org.", file=sys.stderr)
    print("錯誤：R0.py 需要 Python 3.11 以上版本，請至 python.org 下載安裝。", file=sys.stderr)
    sys.exit(2)

if __name__ == "__main__":
    gc.disable()  # importing makes no garbage; main() turns it on again
    from gamma_macro.cli.main import main

    main(home=HERE)
