"""The job in Quix Streams: one stateful step, exactly once."""

import gc

import orjson
from quixstreams import Application, State
from quixstreams.models.serializers import JSONSerializer
from quixstreams.state.memory import MemoryStore

from benchmarks.peers import job


def main() -> None:
    arguments = job.read_arguments()
    factors = job.read_factors(arguments.instruments)
    app = Application(
        arguments.kafka,
        consumer_group=arguments.group,
        auto_offset_reset="earliest",
        processing_guarantee="exactly-once",
        commit_interval=0.5,
        consumer_poll_timeout=0.02,
        consumer_extra_config=dict(job.LIBRDKAFKA_CONSUMER),
        producer_extra_config=dict(job.LIBRDKAFKA_PRODUCER),
        loglevel="WARNING",
    )

    def apply(event: job.Event, state: State) -> tuple[job.Event, job.Event]:
        # The state is that of the message's key, the portfolio. No instrument has an empty id.
        instrument = event["instrument"]
        old, sums = state.get(instrument, 0.0), state.get("", job.NO_SUMS)
        line, sums = job.apply_event(event, old, sums, factors[instrument])
        state.set(instrument, line["market_value"])
        state.set("", sums)
        return line, job.portfolio_figures(sums)

    # Each topic takes its half of the pair, since a branch would copy every value.
    positions = app.topic(
        arguments.positions, value_serializer=JSONSerializer(lambda pair: orjson.dumps(pair[0]))
    )
    portfolios = app.topic(
        arguments.portfolios, value_serializer=JSONSerializer(lambda pair: orjson.dumps(pair[1]))
    )
    events = app.dataframe(app.topic(arguments.source))
    events.register_store(MemoryStore)
    pairs = events.apply(apply, stateful=True)
    pairs.to_topic(positions, key=lambda pair: job.line_key(pair[0])).to_topic(portfolios)
    gc.freeze()
    gc.set_threshold(100_000)
    app.run()


if __name__ == "__main__":
    main()
