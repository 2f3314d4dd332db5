"""For a load balancer, and for Prometheus."""

from collections.abc import Iterator
from datetime import UTC, date, datetime, time
from typing import Literal, NamedTuple, get_args

from fastapi import Request, Response
from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from ledger.api import Ledger
from ledger.web.access import CHECK_HEALTH, READ, TheLedger
from ledger.web.json_api.conventions import answer, api_router
from ledger.web.json_api.shapes import gives, sends
from ledger.web.memory import across
from ledger.web.overview import all_indices
from ledger.workflows.reading.today import State

open_to_all, api = api_router(CHECK_HEALTH, prefix=""), api_router(READ, prefix="")


class Health(NamedTuple):
    status: Literal["ok"]


@open_to_all.get("/healthz", responses=gives(Health))
def health(ledger: TheLedger) -> Response:
    """Whether the server can read its database. If not, the answer is 503. It needs no token."""
    ledger.accounts.users()
    return answer(Health("ok"))


@api.get("/metrics", responses=sends("text/plain"))
def metrics(request: Request) -> Response:
    """Of each index: its last day published, its holds, its open proposals and its state, for Prometheus."""
    return Response(across(request, _exposed), media_type="text/plain; version=0.0.4")


def _exposed(ledger: Ledger) -> bytes:
    registry = CollectorRegistry()
    registry.register(_Indices(ledger))
    return generate_latest(registry)


class _Indices(Collector):
    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger

    def collect(self) -> Iterator[GaugeMetricFamily]:
        published = _gauge("last_published_day_timestamp_seconds", "The start of the last day published, in UTC")
        holds = _gauge("holds", "Open holds that keep the next day from being published")
        proposals = _gauge("open_proposals", "Corrections and amendments that await a decision")
        state = _gauge("state", "1 for the state that the index is in today", "state")
        for row in self._ledger.today():
            if row.published_through:
                published.add_metric([row.code], _seconds(row.published_through))
            holds.add_metric([row.code], row.holds)
            for each in get_args(State):
                state.add_metric([row.code, each], each == row.state)
        for index in all_indices(self._ledger):
            proposals.add_metric([index.code], index.awaiting)
        yield from (published, holds, proposals, state)


def _gauge(name: str, meaning: str, *labels: str) -> GaugeMetricFamily:
    return GaugeMetricFamily(f"index_ledger_{name}", meaning, labels=["index", *labels])


def _seconds(day: date) -> float:
    return datetime.combine(day, time.min, UTC).timestamp()


ROUTERS = (open_to_all, api)
