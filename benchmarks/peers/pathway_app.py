"""The job in Pathway: a reducer for each line, a join and a sum, with no persistence."""

import gc
from typing import Any

import pathway as pw

from benchmarks.peers import job

Line = tuple[float, str]
"""A market value and its time."""


def main() -> None:
    # Telemetry and the licence check go with a key, which could come from the environment.
    pw.set_license_key(None)
    pw.set_monitoring_config(server_endpoint=None)
    arguments = job.read_arguments()
    consumer = {**job.LIBRDKAFKA_CONSUMER, "group.id": arguments.group, "auto.offset.reset": "earliest"}
    events = pw.io.kafka.read(
        _settings(arguments.kafka, consumer),
        arguments.source,
        format="json",
        schema=pw.schema_builder(
            {
                **{name: pw.column_definition(dtype=str) for name in ("portfolio", "instrument", "as_of")},
                "market_value": pw.column_definition(dtype=float),
                "type": pw.column_definition(dtype=str, default_value="set"),
            }
        ),
        autocommit_duration_ms=500,
    )
    optional = dict.fromkeys(("company_value", "emissions", "intensity"), float | None)
    schema = pw.schema_from_types(instrument=str, to_usd=float, **optional)
    instruments = pw.io.jsonlines.read(arguments.instruments, schema=schema, mode="static")

    lines = _lines(events, instruments)
    producer = _settings(arguments.kafka, job.LIBRDKAFKA_PRODUCER)
    # As streams, or each update would also be written as the retraction of the row before it.
    for table, topic in ((_positions(lines), arguments.positions), (_sums(lines), arguments.portfolios)):
        updates = table.to_stream()
        pw.io.kafka.write(updates, producer, topic, key=updates.key)
    gc.freeze()
    gc.set_threshold(100_000)
    pw.run(monitoring_level=pw.MonitoringLevel.NONE)


def _settings(kafka: str, more: dict[str, Any]) -> dict[str, str]:
    return {"bootstrap.servers": kafka, **{name: str(value) for name, value in more.items()}}


def _apply(line: Line | None, rows: list[tuple[list[Any], int]]) -> Line:
    """No built-in reducer has both sets and trades."""
    value, as_of = line or (0.0, "")
    if len(rows) > 1:
        # A batch's rows come in any order. Without its Z, a whole second sorts before its fractions.
        rows.sort(key=lambda row: row[0][0][:-1])
    for (as_of, is_trade, amount), _ in rows:  # noqa: B007
        value = value + amount if is_trade else amount
    return value, as_of


def _lines(events: pw.Table, instruments: pw.Table) -> pw.Table:
    this = pw.this
    lines = events.groupby(this.portfolio, this.instrument).reduce(
        this.portfolio,
        this.instrument,
        events=pw.reducers.count(),
        line=pw.reducers.stateful_many(_apply)(this.as_of, this.type == "trade", this.market_value),
    )
    value = pw.declare_type(float, pw.left.line[0])
    return lines.join(instruments, pw.left.instrument == pw.right.instrument, id=pw.left.id).select(
        *pw.left.without("line"),
        *pw.right.without("instrument"),
        as_of=pw.declare_type(str, pw.left.line[1]),
        market_value=value,
        exposure=pw.if_else(value > 0.0, value * pw.right.to_usd, 0.0),
    )


def _attribution() -> pw.ColumnExpression:
    return pw.require(pw.this.exposure / pw.this.company_value, pw.this.company_value)


def _financed() -> pw.ColumnExpression:
    this = pw.this
    return pw.require(this.exposure / this.company_value * this.emissions, this.company_value, this.emissions)


def _positions(lines: pw.Table) -> pw.Table:
    this = pw.this
    return lines.select(
        this.portfolio,
        this.instrument,
        this.as_of,
        this.market_value,
        key='["' + this.portfolio + '","' + this.instrument + '"]',
        attribution_factor=pw.if_else(this.exposure > 0.0, _attribution(), None),
        financed_emissions_scope12=pw.if_else(this.exposure > 0.0, _financed(), None),
    )


def _sum(term: pw.ColumnExpression, scale: float) -> pw.ColumnExpression:
    """In fixed point. Pathway's running sum of floats misses updates; its strict one rescans the group."""
    return pw.reducers.sum(pw.cast(int, term * scale)) / scale


def _sums(lines: pw.Table) -> pw.Table:
    this = pw.this
    sums = lines.groupby(this.portfolio).reduce(
        key=this.portfolio,
        events=pw.reducers.sum(this.events),
        total_value=_sum(this.market_value * this.to_usd, 1e6),
        financed_emissions_scope12=_sum(pw.coalesce(_financed(), 0.0), 1e9),
        weighted=_sum(this.exposure * pw.coalesce(this.intensity, 0.0), 1e3),
        weight=_sum(pw.if_else(this.intensity.is_none(), 0.0, this.exposure), 1e6),
    )
    waci = pw.if_else(this.weight > 0.0, this.weighted / this.weight, None)
    return sums.select(*this.without("weighted", "weight"), waci_scope12=waci)


if __name__ == "__main__":
    main()
