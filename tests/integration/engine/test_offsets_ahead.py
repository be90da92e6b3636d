"""Offsets that are sent ahead belong to the transaction, and fence it, like those sent with the commit."""

import uuid
from contextlib import closing

import pytest
from confluent_kafka import KafkaException, TopicPartition
from confluent_kafka.cimpl import NewTopic

from tonnage_runtime.clients import new_consumer
from tonnage_runtime.outbox import Outbox
from tonnage_runtime.reader import Reader


@pytest.fixture
def reader(live):
    with Reader(live.kafka) as reader:
        yield reader


@pytest.fixture
def name(reader):
    """Of a topic, a group and a transactional id."""
    name = f"test-{uuid.uuid4().hex}"
    reader.admin.create_topics([NewTopic(name, 1)])[name].result()
    return name


@pytest.fixture
def member(live, name):
    consumer = new_consumer(live.kafka, name)
    with closing(consumer):
        consumer.subscribe([name])
        for _ in range(600):
            if consumer.poll(0.1) or consumer.assignment():
                break
        yield consumer


def write(live, name, group):
    box = Outbox(live.kafka, "engine", name)
    box.send_ahead([TopicPartition(name, 0, 7, "first")], group)
    box.send(name, b"key", b"value")
    return box


def committed(reader, member, name):
    (position,) = member.committed([TopicPartition(name, 0)], timeout=30)
    return reader.latest([(name, 0)]), max(position.offset, 0), position.metadata


def test_they_commit_with_the_records(live, reader, name, member):
    write(live, name, member.consumer_group_metadata()).commit()
    assert committed(reader, member, name) == ({b"key": b"value"}, 7, "first")


def test_those_of_the_commit_replace_them(live, reader, name, member):
    group = member.consumer_group_metadata()
    write(live, name, group).commit([TopicPartition(name, 0, 7, "second")], group)
    assert committed(reader, member, name) == ({b"key": b"value"}, 7, "second")


def test_an_abort_takes_them_back(live, reader, name, member):
    write(live, name, member.consumer_group_metadata()).abandon()
    assert committed(reader, member, name) == ({}, 0, None)


def test_a_member_that_has_left_commits_nothing(live, reader, name, member):
    group = member.consumer_group_metadata()
    member.unsubscribe()
    while reader.admin.describe_consumer_groups([name])[name].result().members:
        member.poll(0.1)
    box = write(live, name, group)
    with pytest.raises(KafkaException, match=r"UNKNOWN_MEMBER_ID|ILLEGAL_GENERATION"):
        box.commit()
    box.abandon()
    assert committed(reader, member, name) == ({}, 0, None)
