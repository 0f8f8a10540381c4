"""`invoiced.json`: what has been invoiced so far, so that the next invoice bills only what is new."""

import hashlib
from decimal import Decimal
from pathlib import Path
from typing import Literal

from pydantic import BaseModel

from despacho.domain import Fault, InputError

FILE = "invoiced.json"


class IssuedMonth(BaseModel):
    versions: dict[str, int] = {}  # of each day's settlement
    amounts: dict[str, dict[str, Decimal]] = {}  # by account, then concept


class Issued(BaseModel):
    """Every month invoiced up to here, also by earlier invoices."""

    format: Literal[1] = 1
    currency: str = ""
    months: dict[str, IssuedMonth] = {}
    sha256: str = ""

    def seal(self) -> str:
        return hashlib.sha256(self.model_dump_json(include={"currency", "months"}).encode()).hexdigest()


def write_issued(issued: Issued, folder: Path) -> None:
    sealed = issued.model_copy(update={"sha256": issued.seal()})
    (folder / FILE).write_bytes(sealed.model_dump_json(indent=1).encode() + b"\n")


def read_issued(folder: Path) -> Issued:
    remedy = "Give the folder of the last invoices, as `despacho invoice` wrote it"
    if not (folder / FILE).is_file():
        raise InputError(Fault(str(folder), f"There is no {FILE} here", remedy))
    try:
        issued = Issued.model_validate_json((folder / FILE).read_bytes())
        if issued.sha256 == issued.seal():
            return issued
    except ValueError:
        pass
    raise InputError(Fault(str(folder / FILE), "The file was edited, or is from a newer despacho", remedy))
