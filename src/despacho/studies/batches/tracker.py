"""Walks the chains of a batch: what is already done, what to run next, and how each day ended."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from despacho.domain import DespachoError, Fault, InputError
from despacho.studies.batches.orders import Delivery, Order, Start, fingerprint, prepare
from despacho.studies.batches.plan import Day
from despacho.studies.batches.shelf import RUNS, Receipt, Shelf
from despacho.studies.runner import Done


class Tracker:
    """Of a day that has ended it holds only a row of figures and the warnings."""

    def __init__(self, chains: Sequence[Sequence[Day]], shelf: Shelf, lang: str | None) -> None:
        self._chains, self._shelf, self._lang = chains, shelf, lang
        self._next = {day.place: after for chain in chains for day, after in pairwise(chain)}
        self._rows: dict[str, dict[str, object]] = {}
        self.failures: dict[str, DespachoError] = {}
        self.warnings: list[tuple[str, str, str]] = []
        self.resumed = 0

    @property
    def ended(self) -> int:
        return len(self._rows)

    def rows(self) -> list[dict[str, object]]:
        return [self._rows[day.place] for chain in self._chains for day in chain]

    def first_orders(self) -> Iterator[Order]:
        for chain in self._chains:
            yield from self._advance(chain[0], {})

    def next_orders(self, done: Done[Order, Delivery]) -> Iterator[Order]:
        """Shelve a day that ended, and go on along its chain."""
        day = done.job.day
        try:
            receipt = self._shelf.keep(done.job, done.result(), done.seconds)
        except DespachoError as error:
            self._fail(day, error)
            return
        self._finish(day, receipt)
        yield from self._advance(self._next.get(day.place), receipt.final_state)

    def _advance(self, day: Day | None, start: Mapping[str, Start]) -> Iterator[Order]:
        """The order for the first day from here on that is not done, if there is one."""
        while day:
            try:
                digest = fingerprint(day, start)
                if (receipt := self._shelf.find(day, digest)) is None:
                    yield prepare(day, start, digest, self._lang)
                    return
            except DespachoError as error:
                return self._fail(day, error)
            except OSError as error:
                fault = Fault(str(error.filename or day.source), error.strerror or str(error), "Check the file")
                return self._fail(day, InputError(fault))
            self._finish(day, receipt)
            self.resumed += 1
            day, start = self._next.get(day.place), receipt.final_state

    def _finish(self, day: Day, receipt: Receipt) -> None:
        figures = {**receipt.figures, "warnings": len(receipt.warnings), "seconds": round(receipt.seconds, 2)}
        self.warnings += [(day.variant, day.name, warning) for warning in receipt.warnings]
        self._note(day, "done", run=f"{RUNS}/{day.place}", **figures)

    def _fail(self, day: Day, error: DespachoError) -> None:
        error.__context__ = None
        self.failures[day.place] = error.with_traceback(None)  # the traceback holds the day's files
        self._note(day, "failed", error=" ".join(str(error).splitlines()))
        stopped = day
        while after := self._next.get(stopped.place):
            self._note(stopped := after, "stopped", error=f"The chain stopped at {day.name}.")

    def _note(self, day: Day, status: str, **more: object) -> None:
        date = day.date and day.date.isoformat()
        self._rows[day.place] = {"variant": day.variant, "day": day.name, "date": date, "status": status, **more}
