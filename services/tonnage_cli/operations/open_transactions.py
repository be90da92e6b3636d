"""Finds the transactions that keep `read_committed` readers from a partition's later records."""

import time
from dataclasses import dataclass

from confluent_kafka import TopicPartition

from tonnage_runtime import topics
from tonnage_runtime.clients import Place, new_consumer
from tonnage_runtime.reader import READER_GROUP
from tonnage_runtime.system import System

_WATCH_SECONDS = 3


@dataclass(frozen=True)
class OpenTransaction:
    topic: str
    partition: int
    offset: int
    """Of its first record there."""
    seconds: float
    """By that record's timestamp."""


def open_transactions(system: System, kafka: str, older_than: float) -> list[OpenTransaction]:
    """A record may be dated long ago, so one counts only if it also stays open while this watches."""
    reader = system.reader
    written = reader.ends(place for topic in topics.TOPICS for place in system.places(topic.name))
    stable = reader.ends(written, with_open_transactions=False)
    held = {place: offset for place, offset in stable.items() if offset < written[place]}
    deadline = time.monotonic() + _WATCH_SECONDS
    while held and time.monotonic() < deadline:
        time.sleep(0.1)
        held = dict(held.items() & reader.ends(held, with_open_transactions=False).items())
    found = (OpenTransaction(*place, n, _age(kafka, place, n)) for place, n in sorted(held.items()))
    return [each for each in found if each.seconds > older_than]


def _age(kafka: str, place: Place, offset: int) -> float:
    consumer = new_consumer(kafka, READER_GROUP, {"isolation.level": "read_uncommitted"})
    try:
        consumer.list_topics(place[0], timeout=30)
        consumer.assign([TopicPartition(*place, offset)])
        message = consumer.poll(10)
    finally:
        consumer.close()
    if message is None or message.error():
        return _WATCH_SECONDS
    return round(max(time.time() - message.timestamp()[1] / 1000, _WATCH_SECONDS), 1)
