"""Tells of input that retention removed before a service had read it."""

import structlog

from tonnage.data_alerts import DataAlert
from tonnage_runtime import metrics, topics
from tonnage_runtime.clients import Place
from tonnage_runtime.outbox import Outbox

log = structlog.get_logger("tonnage")

LOST = "lost: "
"""Starts the reason of the dead letter that stands for the lost events."""

_MEANT_TO_LOSE = {topics.QUESTIONS} | {
    topic.name for topic in topics.TOPICS if topic.config.get("cleanup.policy") == "compact"
}


def report_loss(outbox: Outbox, place: Place, reached: int, start: int) -> None:
    """For a partition whose `start` is past the offset that its reader had `reached`.

    Commit it with the offsets that skip the gap, so that it is told once. The dead letter is the lasting
    record: it stays open until the operator dismisses it.
    """
    topic, partition = place
    if topic in _MEANT_TO_LOSE:
        return
    message = (
        f"offsets {reached} to {start - 1} of {topic}, partition {partition}, were removed before they "
        "were read. Send those events again, or what replaces them"
    )
    log.error("input was lost", topic=topic, partition=partition, first=reached, last=start - 1)
    origin = {"topic": topic.encode(), "partition": b"%d" % partition, "offset": b"%d" % reached, "key": None}
    outbox.dead_letter(origin, None, LOST + message)
    outbox.alert(DataAlert(kind="input_lost", message=message))
    metrics.INPUT_LOST_AT.labels(topic).set_to_current_time()
