"""Collects every fault and warning of one reading, so that all are told at once and none a thousand times."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import TypeVar

from despacho.domain import Fault, InputError

SHOWN_OF_A_KIND = 10
_PARTICULARS = re.compile(r"""'[^']*'|"[^"]*"|-?\d[\d.,e+]*""")
_Kind = tuple[str, str | None, str]
T = TypeVar("T")


class Findings:
    def __init__(self) -> None:
        self._faults: dict[_Kind, dict[Fault, None]] = {}
        self._unshown: Counter[_Kind] = Counter()
        self._warnings: dict[_Kind, dict[Fault, None]] = {}

    def __bool__(self) -> bool:
        return bool(self._faults)

    def add(self, fault: Fault) -> None:
        kind = _kind(fault)
        shown = self._faults.setdefault(kind, {})
        if len(shown) < SHOWN_OF_A_KIND:
            shown[fault] = None
        elif fault not in shown:
            self._unshown[kind] += 1

    def add_each(self, items: Sequence[T], describe: Callable[[T], Fault]) -> None:
        """A fault for each item. Only those to be shown are worded, since suggesting a name is slow."""
        faults = [describe(item) for item in items[:SHOWN_OF_A_KIND]]
        for fault in faults:
            self.add(fault)
        if len(items) > len(faults):
            self._unshown[_kind(faults[-1])] += len(items) - len(faults)

    def warn(self, file: str, problem: str, remedy: str = "") -> None:
        warning = Fault(file, problem, remedy)
        self._warnings.setdefault(_kind(warning), {})[warning] = None

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Keep the faults of an InputError raised in the block, and go on after it."""
        try:
            yield
        except InputError as error:
            for fault in error.faults:
                self.add(fault)

    @property
    def warnings(self) -> tuple[str, ...]:
        kinds = (list(alike) for alike in self._warnings.values())
        return tuple(
            str(one) for alike in kinds for one in _counted(alike[:SHOWN_OF_A_KIND], len(alike[SHOWN_OF_A_KIND:]))
        )

    def raise_faults(self) -> None:
        """Raise the faults, if any, file by file and in the order of their rows."""
        by_file: dict[str, list[Fault]] = {}
        for kind, shown in self._faults.items():
            by_file.setdefault(kind[0], []).extend(_counted(list(shown), self._unshown[kind]))
        if by_file:
            raise InputError(fault for faults in by_file.values() for fault in sorted(faults, key=lambda f: f.row or 0))


def _counted(shown: list[Fault], more: int) -> list[Fault]:
    *others, last = shown
    return [*others, replace(last, problem=f"{last.problem} (and {more:,} more like it)") if more else last]


def _kind(fault: Fault) -> _Kind:
    return fault.file, fault.column, _PARTICULARS.sub("", fault.problem)
