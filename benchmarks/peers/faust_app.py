"""The job in Faust: one agent and two tables, at least once."""

import asyncio
import gc
import logging
from typing import Any

import faust
import orjson
import uvloop

from benchmarks.peers import job


def main() -> None:
    loop = uvloop.new_event_loop()
    asyncio.set_event_loop(loop)
    arguments = job.read_arguments()
    factors = job.read_factors(arguments.instruments)
    app = faust.App(
        arguments.group,
        broker=f"kafka://{arguments.kafka}",
        store="memory://",
        topic_partitions=int(arguments.partitions),
        topic_disable_leader=True,
        table_standby_replicas=0,
        web_enabled=False,
        broker_check_crcs=False,
        broker_max_poll_records=10_000,
        broker_session_timeout=job.PAUSE_MS / 1000,
        broker_request_timeout=job.PAUSE_MS / 1000,
        stream_buffer_maxsize=32_768,
        stream_recovery_delay=0,
        producer_compression_type="lz4",
        producer_linger=0.1,
        producer_max_batch_size=256 * 2**10,
    )
    source, positions, portfolios = (
        app.topic(name, key_serializer="raw", value_serializer="raw")
        for name in (arguments.source, arguments.positions, arguments.portfolios)
    )
    lines, sums = app.Table("lines"), app.Table("sums")
    touched: set[str] = set()

    @app.task  # type: ignore[untyped-decorator]
    async def tune() -> None:
        app.sensors.remove(app.monitor)  # It would keep statistics on every message.
        # Above 100 waiting changelog records, Faust stops and sends them one by one.
        app.producer.buffer.max_messages = 100_000

    @app.agent(source)
    async def apply(stream: Any) -> None:
        async for value in stream:
            event = orjson.loads(value)
            portfolio, instrument = event["portfolio"], event["instrument"]
            key = f"{portfolio} {instrument}"
            line, sums[portfolio] = job.apply_event(
                event, lines.get(key, 0.0), sums.get(portfolio, job.NO_SUMS), factors[instrument]
            )
            lines[key] = line["market_value"]
            touched.add(portfolio)
            await positions.send(key=job.line_key(line), value=orjson.dumps(line))

    @app.timer(0.1)  # type: ignore[untyped-decorator]
    async def publish_sums() -> None:
        for _ in range(len(touched)):
            portfolio = touched.pop()
            figures = job.portfolio_figures(sums[portfolio])
            await portfolios.send(key=portfolio.encode(), value=orjson.dumps(figures))

    gc.freeze()
    gc.set_threshold(100_000)
    logging.disable(logging.WARNING)  # For its spinner, the worker has every debug record made.
    app.finalize()
    faust.Worker(app, loglevel="ERROR", quiet=True, loop=loop).execute_from_commandline()


if __name__ == "__main__":
    main()
