"""python -m gamma_macro"""

from gamma_macro.cli.main import main

if __name__ == "__main__":
    main()
