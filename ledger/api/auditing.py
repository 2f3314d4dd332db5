"""The auditor's questions."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from ledger import api
from ledger.api.deferred import deferred
from ledger.api.reading import Viewing
from ledger.domain.errors import FaultError, InputError
from ledger.intake.reading import Input
from ledger.output.table import Table
from ledger.workflows import arguments as given
from ledger.workflows.arguments import Day, Dialect, Number, PointInTime
from ledger.workflows.files import read_small, write_whole

if TYPE_CHECKING:
    from ledger.workflows.auditing import explain, log, pack, reconcile, shadow, signatures, verify, workbook
    from ledger.workflows.auditing import independent as second_calculator
    from ledger.workflows.auditing import seal as seals
    from ledger.workflows.evidence import summary
else:
    explain = deferred("ledger.workflows.auditing.explain")
    second_calculator = deferred("ledger.workflows.auditing.independent")
    log = deferred("ledger.workflows.auditing.log")
    pack = deferred("ledger.workflows.auditing.pack")
    reconcile = deferred("ledger.workflows.auditing.reconcile")
    shadow = deferred("ledger.workflows.auditing.shadow")
    verify = deferred("ledger.workflows.auditing.verify")
    workbook = deferred("ledger.workflows.auditing.workbook")
    seals = deferred("ledger.workflows.auditing.seal")
    signatures = deferred("ledger.workflows.auditing.signatures")
    summary = deferred("ledger.workflows.evidence.summary")


class Auditing(Viewing):
    def events(
        self,
        code: str,
        start: Day | None = None,
        end: Day | None = None,
        *,
        kinds: Sequence[str] = (),
        instrument: str | None = None,
        actor: str | None = None,
        as_known: PointInTime = None,
        newest_first: bool = False,
        skip: int = 0,
        limit: int | None = None,
    ) -> Table[log.EventRow]:
        """Return a row for each event that concerns a day of the period, with its number, actor, hash and summary.

        `kinds`, `instrument` and `actor` narrow the list, and `skip` and `limit` cut a page out of it.
        """
        wanted = log.EventFilter(given.several(kinds), instrument, actor, *given.period(start, end))
        skip, limit = given.whole(skip, "skip"), None if limit is None else given.whole(limit, "limit")
        return log.events(self._known(code, as_known), wanted, newest_first=newest_first, skip=skip, limit=limit)

    def event(self, code: str, number: int, *, as_known: PointInTime = None) -> log.EventDetail:
        """Return the event with this number in full, as it was recorded."""
        return log.detail(self._known(code, as_known), given.whole(number, "an event's number"))

    def explain(
        self, code: str, series: str | None = None, day: Day | None = None, *, as_known: PointInTime = None
    ) -> api.Explanation:
        """Return how a level came about: the night's adjustments, each stock's contribution and the events behind them.

        By default it is the first series on the last published day.
        """
        return explain.explain(self._known(code, as_known), series, given.optional_day(day))

    def workbook(
        self, code: str, series: str | None = None, day: Day | None = None, *, as_known: PointInTime = None
    ) -> bytes:
        """Return the bytes of an Excel file whose formulas recalculate the level of this series and day."""
        known = self._known(code, as_known)
        return workbook.workbook(known, explain.explain(known, series, given.optional_day(day)))

    def diff(self, code: str, earlier: PointInTime, later: PointInTime = None) -> log.Difference:
        """Return the facts and levels that differ between two points of knowledge; `later` is now by default."""
        return log.difference(self._known(code, earlier), self._known(code, later))

    def reconcile(
        self,
        code: str,
        theirs: Input | None = None,
        *,
        series: str | None = None,
        tolerance_bp: Number = 1,
        start: Day | None = None,
        end: Day | None = None,
        rebase: bool = False,
        constituents: Input | None = None,
        day: Day | None = None,
        as_known: PointInTime = None,
        **dialect: Unpack[Dialect],
    ) -> api.Reconciliation:
        """Compare our levels and daily returns with `theirs`, a file or a DataFrame, and return the differences.

        `rebase` scales theirs to equal ours on the first day compared. With `constituents`, their constituent file
        of `day`, the result's `causes` trace that day's difference to the stocks.
        """
        if theirs is None and constituents is None:
            raise InputError("give a file of levels, a constituent file with --constituents, or both")
        known, tolerance = self._known(code, as_known), given.number_of(tolerance_bp)
        for_levels, for_stocks = shadow.divided(given.read_options(dialect), theirs, constituents)
        result, their_levels = reconcile.without_levels(tolerance), {}
        if theirs is not None:
            from ledger.intake.levels_file import read_levels  # slow to import

            ours = self.levels(code, as_known=known.upto)
            outside = read_levels(theirs, for_levels, ours.columns[1:])
            result = reconcile.reconcile(ours, outside, series, tolerance, given.period(start, end), rebase=rebase)
            their_levels = {} if rebase else reconcile.by_series(ours, outside, series)
        if constituents is None:
            return result
        traced = shadow.trace_day(known, constituents, for_stocks, series, given.optional_day(day), their_levels)
        return result.with_causes(traced)

    def verify(
        self,
        code: str,
        *,
        seal: api.Seal | str | Path | None = None,
        public_key: str | Path | None = None,
        independent: bool = False,
    ) -> api.Verification:
        """Check the hash chain and recompute every result, and return the verdict.

        A `seal` (or its file) is checked too, whatever else fails, and its signature if `public_key` names the key's
        file. With `independent`, the second calculator recomputes every level too. A fault gives a result that is not
        `ok`, and raises nothing.
        """
        seal, trusted_key = _seal_and_key(seal, public_key)
        try:
            store = self._store
        except FaultError as fault:
            return pack.unopened(Path(self._db), code, fault, seal, trusted_key)
        verification = verify.verify(store, code, seal, trusted_key)
        return second_calculator.verify_independently(store, verification) if independent else verification

    def evidence(
        self,
        code: str,
        path: str | Path,
        start: Day,
        end: Day,
        *,
        seed: int | None = None,
        sample: int = given.SAMPLE_DAYS,
        key: str | Path | None = None,
        seal: api.Seal | str | Path | None = None,
        public_key: str | Path | None = None,
    ) -> api.Evidence:
        """Write an auditor's evidence for a period to the ZIP archive `path`, and return a summary of it.

        `sample` days are drawn with the auditor's `seed`, or else with a random one. `key` signs the archive's seal.
        `seal` and `public_key` are those of an earlier audit, and are checked as `verify` checks them.
        """
        from ledger.workflows.evidence.archive import write_evidence  # slow to import

        request = summary.EvidenceRequest(
            *given.period(given.day_of(start), given.day_of(end)),
            None if seed is None else given.whole(seed, "the seed"),
            given.whole(sample, "the sample's size"),
            read_small(key) if key else None,
            *_seal_and_key(seal, public_key),
        )
        return write_evidence(self._store, code, Path(path), request)

    @staticmethod
    def reference(path: str | Path) -> None:
        """Write the second calculator to `path`, as one file to run with `python FILE.pyz PACK.zip`."""
        write_whole(path, second_calculator.archive())

    def seal(self, code: str, *, key: str | Path | None = None) -> api.Seal:
        """Return the head of the index's chain, to keep elsewhere. `key` is a private key's file, to sign it with."""
        return pack.sealed(self._store, code, read_small(key) if key else None)

    @staticmethod
    def keygen(path: str | Path) -> Path:
        """Write a private Ed25519 key to `path`. Returns the public key's file, which lies beside it."""
        private, public = signatures.new_key_pair()
        write_whole(path, private, secret=True)
        write_whole(f"{path}.pub", public)
        return Path(f"{path}.pub")

    def export(self, code: str, path: str | Path, *, key: str | Path | None = None) -> api.Seal:
        """Write an audit pack to `path` and return its seal, signed if `key` is given. `Ledger(path)` opens it."""
        return pack.export(self._store, code, Path(path), read_small(key) if key else None)

    def import_pack(self, path: str | Path) -> api.Status:
        """Verify the audit pack at `path`, copy its index into this ledger, and return that index's status."""
        return self.status(pack.import_pack(self._store, Path(path)).index)


def _seal_and_key(
    seal: api.Seal | str | Path | None, public_key: str | Path | None
) -> tuple[api.Seal | None, bytes | None]:
    if public_key and not seal:
        raise InputError("a public key checks a seal's signature: give the seal too")
    parsed = seals.parse_seal(read_small(seal), str(seal)) if isinstance(seal, str | Path) else seal
    return parsed, read_small(public_key) if public_key else None
