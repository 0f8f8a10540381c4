import unicodedata
from pathlib import PureWindowsPath

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from despacho.reports.file_names import file_stems


@pytest.mark.parametrize("name", ["EPMG", "Térmica del Valle", "007", "A-B & C.D", "CONTROL"])
def test_a_plain_name_is_kept(name):
    assert file_stems([name, "other"])[name] == name


@pytest.mark.parametrize(
    "name",
    ["..", "a/b", "C:x", "\\\\x", "nul", "Com1.txt", "AUX .a", "LPT²", "x.", "x ", "-x", "=x", "", "a\n", "é" * 300],
)
def test_an_unsafe_name_is_replaced(name):
    readable, digest = file_stems([name])[name].split("~")
    assert readable.replace("_", "a").isalnum()
    assert len(readable) <= 48
    assert len(digest) == 12


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.sets(st.text("aAß sS./\\:~éÉe\u0301ıIi", max_size=3), max_size=12))
def test_no_two_names_share_a_file_on_any_system(names):
    stems = list(file_stems(names).values())
    for fold in (str.upper, str.casefold):
        assert len({unicodedata.normalize("NFD", fold(stem)) for stem in stems}) == len(names)
    assert all(PureWindowsPath(stem).name == stem == stem.strip(". ") for stem in stems)
