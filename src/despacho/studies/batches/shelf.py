"""The runs that a batch has finished, and the receipts by which it knows them when it resumes."""

import json
import os
from dataclasses import dataclass
from pathlib import Path

from pydantic import BaseModel

from despacho.domain import AuditError, Fault, InputError
from despacho.runs import load_run
from despacho.runs.atomic import changing, list_files, recover
from despacho.runs.inputs import refuse_strangers
from despacho.runs.manifest import file_findings, own_files, read_manifest
from despacho.runs.output import refuse_to_overwrite
from despacho.studies.batches.orders import Delivery, Order, Start, unpack
from despacho.studies.batches.plan import Day
from despacho.studies.figures import Figures, day_figures

RUNS = "runs"


class Receipt(BaseModel):
    fingerprint: str
    run_files: dict[str, str]  # the hashes of the results that tie it to one run
    figures: Figures
    final_state: dict[str, Start]
    warnings: tuple[str, ...]
    seconds: float


@dataclass(frozen=True)
class Shelf:
    """A receipt is written before its run appears, so a kill between the two leaves a day that is simply not done."""

    folder: Path
    force: bool

    def find(self, day: Day, fingerprint: str) -> Receipt | None:
        """The receipt of a day already done from these inputs. Any other run in its place needs `force`."""
        folder = self.folder / RUNS / day.place
        recover(folder)
        if not list_files(folder):
            return None
        if own_files(folder) is None:
            refuse_to_overwrite(folder, "run", None, self.force)
        try:
            return self._verified(day, folder, fingerprint)
        except InputError:
            if self.force:
                return None
            raise

    def keep(self, order: Order, delivery: Delivery, seconds: float) -> Receipt:
        folder = self.folder / RUNS / order.day.place
        with changing(folder) as change:
            earlier = own_files(folder)
            refuse_to_overwrite(folder, "run", earlier, self.force)
            refuse_strangers(folder, earlier or ())
            unpack(delivery.files, change.staged)
            receipt = Receipt(
                fingerprint=order.fingerprint,
                run_files=_day_ahead(read_manifest(change.staged).files),
                figures=delivery.figures,
                final_state=delivery.final_state,
                warnings=delivery.warnings,
                seconds=seconds,
            )
            self._write(order.day, receipt)
            change.commit(remove=earlier or ())
        return receipt

    def _verified(self, day: Day, folder: Path, fingerprint: str) -> Receipt:
        remedy = "Add --force to run the day again, which drops its resettlements"
        try:
            receipt = Receipt.model_validate(json.loads(self._receipt(day).read_bytes()))
            manifest = read_manifest(folder)
            intact = receipt.run_files == _day_ahead(manifest.files) and not file_findings(folder, manifest, False)
        except (OSError, ValueError, AuditError):
            intact = False
        if not intact:
            raise InputError(Fault(str(folder), "This run is not as the batch left it", remedy))
        if receipt.fingerprint != fingerprint:
            raise InputError(
                Fault(str(folder), "Its inputs, settings or initial state have changed since it ran", remedy)
            )
        if manifest.settlement_version > 1:
            receipt.figures = day_figures(load_run(folder))
        return receipt

    def _write(self, day: Day, receipt: Receipt) -> None:
        path = self._receipt(day)
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("wb") as file:
            file.write(json.dumps(receipt.model_dump()).encode())
            file.flush()
            os.fsync(file.fileno())

    def _receipt(self, day: Day) -> Path:
        return self.folder / ".receipts" / f"{day.place}.json"


def _day_ahead(hashes: dict[str, str]) -> dict[str, str]:
    return {name: digest for name, digest in hashes.items() if name.startswith("day_ahead/")}
