"""Two things that SAS needs of a .sas7bdat, and that neither pandas nor pyreadstat looks at.

The layout is as FredHutch/sas7bdat (MIT) describes it. Each check is also run on files that SAS
wrote, which is what shows that the check is right.
"""

import struct
from functools import reduce
from operator import xor

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from gamma_macro import write_sas7bdat
from tests.support import ROOT, external


class Dataset:
    def __init__(self, path):
        self.content = path.read_bytes()
        self.order = "<" if self.content[37] == 1 else ">"
        self.is_64_bit = self.content[32] == 0x33
        self.padding = 4 if self.content[35] == 0x33 else 0
        _, about = pyreadstat.read_sas7bdat(path, metadataonly=True, encoding="latin1")
        self.names = [name.encode("latin1") for name in about.column_names]

    def numbers(self, form, at):
        return struct.unpack_from(self.order + form, self.content, at)

    def has_no_password(self):
        first, *others = self.numbers("4I", (292 if self.is_64_bit else 288) + self.padding)
        return [first ^ other for other in others] == [0x656F4E4C] * 3

    def blocks(self):
        """Yields where each block of metadata starts."""
        header, page_size = self.numbers("2I", 196 + self.padding)
        first, size, form = (40, 24, "2Q") if self.is_64_bit else (24, 12, "2I")
        for page in range(header, len(self.content) - page_size + 1, page_size):
            (pointers,) = self.numbers("H", page + first - 4)
            for pointer in range(pointers):
                offset, length = self.numbers(form, page + first + pointer * size)
                if length >= 8:
                    yield page + offset

    def buckets(self):
        """Returns the hash table of names, or None if the file has none."""
        for block in self.blocks():
            if self.numbers("q" if self.is_64_bit else "i", block) == (-2,):
                (count,) = self.numbers("H", block + (26 if self.is_64_bit else 18))
                return self.numbers(f"{count}h", block + (38 if self.is_64_bit else 30))
        return None

    def names_not_found(self):
        buckets = self.buckets()
        return [name for n, name in enumerate(self.names, 1) if not is_found(name, n, buckets)]


def is_found(name, number, buckets):
    words = (name.upper()[at : at + 4] for at in range(0, len(name), 4))
    hashed = reduce(xor, (int.from_bytes(word, "little") for word in words))
    step = hashed // len(buckets) % len(buckets) or 1
    for attempt in range(len(buckets)):
        held = buckets[(hashed + attempt * step) % len(buckets)]
        if abs(held) == number:
            return True
        if held >= 0:  # a negative number says that another name's search passes through
            return False
    return False


def test_the_checks_hold_for_files_that_sas_wrote():
    datasets = [Dataset(path) for path in external("sas-read").glob("*.sas7bdat")]
    little_endian = [dataset for dataset in datasets if dataset.order == "<"]
    assert [dataset.has_no_password() for dataset in little_endian] == [True] * 11
    with_a_table = [dataset for dataset in datasets if dataset.buckets()]
    assert sum(len(dataset.names) for dataset in with_a_table) == 93
    assert [dataset.names_not_found() for dataset in with_a_table] == [[]] * 6


def test_a_table_that_only_lists_the_numbers_fails_the_check():
    assert Dataset(ROOT / "tests/released/1.4.0/Output/r.sas7bdat").names_not_found()


@pytest.mark.parametrize("width", [2, 3, 4, 5, 8, 31, 64, 160, 255, 256, 475, 476, 777, 1000])
def test_ours_at_any_width(tmp_path, width):
    endings = ("", "_R_7", "_R_7_Smoothing")
    names = [f"{'town' if n % 2 else '鄉鎮'}{n // 3}{endings[n % 3]}" for n in range(width)]
    frame = pd.DataFrame(np.arange(20.0 * width).reshape(20, width), columns=names)
    write_sas7bdat(frame, path := tmp_path / "a.sas7bdat")
    dataset = Dataset(path)
    assert dataset.has_no_password() and dataset.names_not_found() == []
    assert (pyreadstat.read_sas7bdat(path)[0].to_numpy() == frame.to_numpy()).all()


def test_the_main_jobs_result_and_the_samples(desk, tmp_path):
    desk.ok("--source ILI_RODS_all --var taipei --lag 7 --smooth 7")
    datasets = [Dataset(path) for path in tmp_path.glob("*/*.sas7bdat")]
    assert len(datasets) == 5
    assert all(dataset.has_no_password() and not dataset.names_not_found() for dataset in datasets)
