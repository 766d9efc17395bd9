import asyncio
import signal
import subprocess

import pytest

from protocols import client
from protocols.broker_address import BrokerAddress
from protocols.client import Connection
from protocols.messages import Event, RunStatus, Verdict
from protocols.publisher import MAX_WAITING_EVENTS, Publisher
from streamasm.errors import StreamasmError
from tests.protocols.brokers import Listener, Mosquitto, certificate, tool, until


def run_status(reads=0, daemon="online"):
    verdict = Verdict(state="collecting", reason="")
    return RunStatus(run="r", daemon=daemon, verdict=verdict, reads=reads)


def publishing(address, story):
    """Run `story(publish, publisher)` on a thread while the publisher's loop turns."""

    async def main():
        loop = asyncio.get_running_loop()
        publisher = Publisher(address, will=run_status(daemon="gone"))
        publisher.start()
        try:
            await asyncio.to_thread(
                story, lambda m: loop.call_soon_threadsafe(publisher.publish, m), publisher
            )
        finally:
            await publisher.close(patience=1)

    asyncio.run(main())


@pytest.fixture
def mosquitto(tmp_path):
    with Mosquitto(tmp_path) as broker:
        yield broker


def test_a_broker_that_is_down_at_first_and_restarts_gets_the_retained_state(mosquitto):
    def story(publish, _):
        publish(run_status(7))
        for _ in range(2):
            mosquitto.start()
            with Listener(mosquitto.address) as listener:
                assert listener.latest(RunStatus).reads == 7
            mosquitto.stop()

    publishing(mosquitto.address, story)


def test_a_stalled_broker_costs_no_memory_and_catches_up(mosquitto, monkeypatch, caplog):
    monkeypatch.setattr(client, "TIMEOUT_SECONDS", 0.5)
    mosquitto.start()

    def story(publish, publisher):
        with Listener(mosquitto.address) as listener:
            publish(run_status(1))
            listener.latest(RunStatus)
        mosquitto.process.send_signal(signal.SIGSTOP)
        for reads in range(5001):
            publish(run_status(reads))
            publish(Event(run="r", kind="problem", message=str(reads)))
        until(lambda: "No connection" in caplog.text)
        assert publisher.waiting <= MAX_WAITING_EVENTS + 1
        mosquitto.process.send_signal(signal.SIGCONT)
        until(lambda: not publisher.waiting)
        with Listener(mosquitto.address) as listener:
            until(lambda: listener.latest(RunStatus).reads == 5000)

    publishing(mosquitto.address, story)


def test_closing_does_not_hang_on_a_stalled_broker(mosquitto):
    mosquitto.start()

    def story(publish, publisher):
        publish(run_status(1))
        with Listener(mosquitto.address) as listener:
            listener.latest(RunStatus)
        mosquitto.process.send_signal(signal.SIGSTOP)
        publish(run_status(2))

    publishing(mosquitto.address, story)
    assert mosquitto.process.poll() is None


def test_the_subscriber_skips_what_is_malformed_or_on_the_wrong_topic(mosquitto):
    mosquitto.start()
    sent = [
        ("r/run", "not json"),
        ("r/run", '{"type": "run"}'),
        ("other/run", run_status(1).model_dump_json()),
        ("r/run", run_status(2).model_dump_json()),
    ]
    with Listener(mosquitto.address) as listener:
        for topic, payload in sent:
            where = ["-h", "127.0.0.1", "-p", str(mosquitto.port), "-t", f"streamasm/v1/{topic}"]
            subprocess.run([tool("mosquitto_pub"), *where, "-q", "1", "-m", payload], check=True)
        listener.latest(RunStatus)
        assert [status.reads for status in listener.of(RunStatus)] == [2]
        mosquitto.stop()
        until(lambda: not listener.latest(Connection).connected)


def test_tls_with_a_password_from_a_file(mosquitto, tmp_path, monkeypatch):
    mosquitto.demand_tls_and_password("lab", "s3cret ü")
    mosquitto.start()
    (tmp_path / "secret").write_text("s3cret ü\r\n", encoding="utf-8-sig")
    monkeypatch.setenv("STREAMASM_MQTT_USERNAME", "lab")
    monkeypatch.setenv("STREAMASM_MQTT_PASSWORD_FILE", str(tmp_path / "secret"))
    monkeypatch.setenv("STREAMASM_MQTT_CA_FILE", str(mosquitto.certificate))
    address = BrokerAddress.from_url(mosquitto.url)
    assert "s3cret" not in repr(address) + address.url
    publishing(address, lambda publish, _: publish(run_status(3)))
    with Listener(address) as listener:
        assert listener.latest(RunStatus).reads == 3

    monkeypatch.setenv("STREAMASM_MQTT_CA_FILE", str(certificate(tmp_path / "other")[0]))
    with Listener(BrokerAddress.from_url(mosquitto.url)) as listener:
        assert "certificate" in listener.latest(Connection).detail


def test_a_wrong_password_is_told_but_never_shown(mosquitto, monkeypatch, caplog):
    mosquitto.demand_tls_and_password("lab", "right")
    mosquitto.start()
    monkeypatch.setenv("STREAMASM_MQTT_PASSWORD", "s3cret")
    monkeypatch.setenv("STREAMASM_MQTT_CA_FILE", str(mosquitto.certificate))
    caplog.set_level("DEBUG")
    publishing(BrokerAddress.from_url(mosquitto.url), lambda *_: None)
    assert "authorized" in caplog.text
    assert "s3cret" not in caplog.text


@pytest.mark.parametrize(
    "url", ["http://localhost", "mqtt://", "mqtt://localhost:s3cret", "mqtt://u:s3cret@localhost"]
)
def test_a_bad_address_is_refused_without_being_repeated(url):
    with pytest.raises(StreamasmError) as refusal:
        BrokerAddress.from_url(url)
    assert "s3cret" not in str(refusal.value)
