"""When an engine gives up on a snapshot's parts. `tonnage verify` must know it too."""

PATIENCE_SECONDS = 24 * 3600

REFUSED = "parts: "
"""Starts the reason of each dead letter whose event is sound, and is refused for the sake of other parts."""

NO_ROOM = f"{REFUSED}no room"
