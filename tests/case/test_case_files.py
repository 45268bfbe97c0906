"""Case files as editors save them, and files that are no case."""

from pathlib import Path

import pytest
from helpers import mc, parsed

import hpc_statsol
from hpc_statsol.case.parse import parse
from hpc_statsol.case.source import bundled_text, read_source


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: ("# Stoßwelle\n" + text).encode("cp1252"),
        lambda text: text.replace('"burgers"', '"Burgers"').replace("= 1024", "= 1024.0").encode(),
        lambda text: text.replace("10000", "1e4").replace("[0.2]", "0.2").encode(),
    ],
)
def test_a_case_as_people_save_it_is_the_clean_case(save):
    text = bundled_text("shock").replace('= "mlmc"', '= "mc"').replace('= "paper"', "= 10000")
    Path("a.toml").write_bytes(save(text))
    found = parse(read_source("a.toml").raw, Path())
    assert repr(found.settings) == repr(parsed("shock", sampling=mc(10000)).settings)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"#" * 2**21, "over 1 MiB"),
        (b"a = " + b"[" * 10**5, "not valid TOML"),
        (b"\x89HDF\r\n", "is an HDF5 file"),
        (bytes(range(1, 256)) + b"\0", "not a text file"),
        (b"", "domain.cells is missing"),
    ],
    ids=["huge", "nested", "hdf5", "binary", "empty"],
)
def test_what_is_no_case_is_refused(content, message):
    Path("a.toml").write_bytes(content)
    with pytest.raises(hpc_statsol.InputError, match=message):
        hpc_statsol.run("a.toml")
