"""Handle each event once, however many workers there are: gunicorn --preload --workers 3 webhook:application"""

import os
from collections.abc import Callable

import bitstore

events = bitstore.TTLFilter("events.bits", ttl=24 * 60 * 60)


def handle(event: str) -> None:
    with open("handled.log", "a") as log:
        log.write(f"{event} {os.getpid()}\n")


def application(request: dict[str, str], respond: Callable[[str, list[tuple[str, str]]], object]) -> list[bytes]:
    event = request.get("HTTP_X_EVENT_ID", "")
    status = "200 OK" if event else "400 Bad Request"
    try:
        if event:
            with events.claim(event, lease=30):  # If handle raises, the claim is released, and the sender's retry is handled.
                handle(event)
    except bitstore.Present:
        pass  # It has been handled before.
    except bitstore.Claimed:
        status = "409 Conflict"  # Another worker is handling it and may yet fail, so the sender must try again.
    respond(status, [])
    return []
