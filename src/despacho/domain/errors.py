"""Failures that are told to the user, each with its exit status."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Origin:
    """Where a record was read: the file as the user names it, and the row as a spreadsheet numbers it."""

    file: str
    row: int | None = None


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input, and what to do about it."""

    file: str
    problem: str
    remedy: str = ""
    row: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        place = [self.file, f"row {self.row}" if self.row else "", f"column {self.column}" if self.column else ""]
        where = ", ".join(part for part in place if part)
        sentences = " ".join(s if s[-1] in ".?" else f"{s}." for s in (self.problem, self.remedy) if s)
        return f"{where}: {sentences}" if where else sentences


class DespachoError(Exception):
    """A failure whose message is enough: the command line shows it with no traceback."""

    exit_status = 1


class InputError(DespachoError):
    """Bad input or usage. Carries every fault found."""

    exit_status = 2

    def __init__(self, faults: Fault | Iterable[Fault]) -> None:
        self.faults = (faults,) if isinstance(faults, Fault) else tuple(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class NoScheduleError(DespachoError):
    """The solver stopped without a schedule."""

    exit_status = 3


class AuditError(DespachoError):
    """A result failed the audit. Carries every finding."""

    exit_status = 4

    def __init__(self, findings: Iterable[str]) -> None:
        self.findings = tuple(findings)
        super().__init__(self.findings)

    def __str__(self) -> str:
        return "\n".join(self.findings)
