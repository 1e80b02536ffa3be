"""A study of six systems of a year each, with its Word file, against the README's main command."""

import tempfile
from pathlib import Path

from benchmarks.measure import ROOT, costs, finish, r0, verdict

REGIONS = ("taipei", "north", "central")


def main(folder):
    sections = [
        f"[{system} {region}]\nsource = ILI_{system}_all\nvar = {region}\n"
        f"outdata = {system}_{region}\n"
        for system in ("RODS", "NHI")
        for region in REGIONS
    ]
    (plan := folder / "study.ini").write_text("".join(sections), encoding="utf-8")
    study = [ROOT / "R0.py", "study", "--plan", plan, "--data-dir", ROOT / "Data"]
    plain, whole = costs(
        r0(ROOT / "Data" / "ILI_RODS_all.sas7bdat", "--var taipei --lag 7 --smooth 7", folder),
        [*study, "--format", "sas7bdat,csv,docx", "--output-dir", folder],
        repeats=3,
    )
    print(f"main command: {plain}; the study: {whole}")
    finish(verdict("study / main command", whole.seconds / plain.seconds, at_most=15))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
