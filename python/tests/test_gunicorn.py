import http.client
import re
import socket
import subprocess
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).parents[2]
EVENTS = [f"event-{n}" for n in range(400)]


def test_the_examples_in_the_manual() -> None:
    first, second = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)
    subprocess.run([sys.executable, "-c", first], check=True)
    assert second == (ROOT / "python/examples/webhook.py").read_text()


def test_three_workers_and_go_handle_each_event_once() -> None:
    listener = socket.create_server(("127.0.0.1", 0))
    port = listener.getsockname()[1]

    def post(event: str) -> None:
        status = 409
        while status == 409:
            connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
            connection.request("POST", "/", headers={"X-Event-Id": event})
            status = connection.getresponse().status
            connection.close()
        assert status == 200

    def run_in_go(event: str) -> None:
        command = ["bitsctl", "once", "events.bits", event, "--", "sh", "-c", f"echo {event} go >> handled.log"]
        assert subprocess.run(command, stderr=subprocess.DEVNULL).returncode in (0, 75)

    flags = ["--preload", "--workers=3", f"--bind=fd://{listener.fileno()}", f"--pythonpath={ROOT / 'python/examples'}"]
    server = subprocess.Popen([sys.executable, "-m", "gunicorn", *flags, "webhook:application"], pass_fds=[listener.fileno()])
    try:
        post("ready")
        run_in_go(EVENTS[0])
        with ThreadPoolExecutor(8) as pool:
            for future in [pool.submit(deliver, event) for event in EVENTS for deliver in (run_in_go, post, post, post)]:
                future.result()
        assert subprocess.run(["bitsctl", "seal", "events.bits"], stderr=subprocess.DEVNULL).returncode == 2
    finally:
        server.terminate()
        server.wait()
        listener.close()
    lines = [line.split() for line in Path("handled.log").read_text().splitlines()]
    assert Counter(event for event, _ in lines) == Counter(["ready", *EVENTS])
    handlers = {handler for _, handler in lines}
    assert "go" in handlers and len(handlers) > 2
    subprocess.run(["bitsctl", "has", "events.bits", *EVENTS], check=True, stdout=subprocess.DEVNULL)
