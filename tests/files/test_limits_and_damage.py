"""Input past the limits is refused quickly, and damaged input never gives a traceback."""

import io
import random
import re
import tracemalloc
import zipfile

import pytest

from despacho.domain import InputError
from despacho.files import limits
from despacho.files.scenario import read_day
from despacho.files.write import write_workbook
from tests.files.scenarios import EVERYTHING, day, only_fault, write

WORDS = [
    *("", " ", "0", "-1", "1", "2", "3", "4", "1e999", "nan", "none", "1.200", "0,5", "9" * 5000, "²", "*", "#N/A"),
    *("Alto", "Bajo", "N", "S", "NS", "R1", "yes", "mpo", "unit", "period", "mw", "price", "bus", "H0", "Total"),
    *('"', "[", "]", "[]", "{}", "[[1]]", "true", "rules", "network", "periods", "2026-01-15T10:00:00", "\x00", "\n"),
]


def mutated(data, generator):
    kind = generator.randrange(6)
    if kind == 0:
        at = generator.randrange(len(data) + 1)
        return data[:at] + generator.randbytes(generator.randrange(3)) + data[at + generator.choice([0, 1, 9, 999]) :]
    if kind == 1:
        lines = data.split(b"\n")
        return b"\n".join(generator.choices(lines, k=len(lines)) if generator.random() < 0.3 else lines[:1] + lines)
    tokens = re.split(rb'([,=\n<>"])', data)
    tokens[generator.randrange(0, len(tokens), 2)] = generator.choice(WORDS).encode()
    return b"".join(tokens)


def outcome(path):
    try:
        read_day(path)
    except InputError as error:
        assert error.faults and all(fault.file and len(str(fault)) < 1000 for fault in error.faults)
        return "refused"
    return "read"


def repacked(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return buffer.getvalue()


@pytest.fixture(scope="module")
def members(tmp_path_factory):
    folder = tmp_path_factory.mktemp("book")
    write_workbook(day(folder / "day"), folder / "day.xlsx")
    with zipfile.ZipFile(folder / "day.xlsx") as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def test_damaged_tables_and_settings(tmp_path, rounds=250, seed=1):
    generator, outcomes = random.Random(seed), set()
    write(tmp_path, EVERYTHING)
    for _ in range(rounds):
        names = generator.choices([*EVERYTHING, "market.toml", "units.csv"], k=generator.randint(1, 3))
        for name in names:
            (tmp_path / name).write_bytes(mutated((tmp_path / name).read_bytes(), generator))
        outcomes.add(outcome(tmp_path))
        for name in names:
            (tmp_path / name).write_bytes(EVERYTHING[name].encode())
    assert outcomes == {"read", "refused"}


def test_damaged_workbooks(tmp_path, members, rounds=150, seed=1):
    generator, outcomes = random.Random(seed), set()
    parts = [name for name in members if name.startswith("xl/") and "theme" not in name]
    for _ in range(rounds):
        name = generator.choice(parts)
        data = repacked({**members, name: mutated(members[name], generator)})
        (tmp_path / "day.xlsx").write_bytes(mutated(data, generator) if generator.random() < 0.2 else data)
        outcomes.add(outcome(tmp_path / "day.xlsx"))
    assert outcomes == {"read", "refused"}


def test_a_file_too_large_is_not_opened(tmp_path):
    with (write(tmp_path) / "availability.csv").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    tracemalloc.start()
    try:
        assert "above the limit of 64 MB" in only_fault(tmp_path).problem
        assert tracemalloc.get_traced_memory()[1] < limits.FILE_BYTES / 10
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("row", "count", "last", "words"),
    [
        ("\n", limits.ROWS + 1, "", "rows, above"),
        ("", 0, "Alto" + "," * limits.COLUMNS, "columns, above"),
        ("Alto,1\n", 1000, "Alto" + "," * 15_000, "cells, above"),
    ],
    ids=["rows", "columns", "ragged"],
)
def test_a_table_too_large(tmp_path, row, count, last, words):
    assert words in only_fault(tmp_path, {"availability.csv": f"unit,mw\n{row * count}{last}"}).problem


def test_short_tables_that_stand_for_too_many_values(tmp_path):
    rows = "".join(f"U{number},1\n" for number in range(2000))
    files = {"units.csv": "unit,max_mw\n" + rows, "offers.csv": "unit,price\n" + rows, "demand.csv": "mw\n1"}
    assert "above the limit" in only_fault(tmp_path, files, overrides={"periods": limits.PERIODS}).problem


@pytest.mark.parametrize(
    ("part", "old", "new", "words"),
    [
        ("worksheets/sheet2", b'r="B2"', b'r="XFD1048576"', "cells, above the limit"),
        ("sharedStrings", b'uniqueCount="', b'uniqueCount="9999999999', "above the limit"),
        ("sharedStrings", b"<sst", b'<!DOCTYPE sst [<!ENTITY a "a">]><sst', "damaged"),
        ("styles", b"<fonts", b" " * 200_000 + b"<fonts", "Unpacked"),
    ],
    ids=["far cell", "strings", "entities", "unpacked"],
)
def test_a_workbook_that_would_fill_memory(tmp_path, members, monkeypatch, part, old, new, words):
    monkeypatch.setattr(limits, "UNPACKED_WORKBOOK_BYTES", 200_000)
    name = f"xl/{part}.xml"
    (tmp_path / "day.xlsx").write_bytes(repacked({**members, name: members[name].replace(old, new)}))
    with pytest.raises(InputError, match=words):
        read_day(tmp_path / "day.xlsx")
