import ssl
import subprocess
import time

import pytest

from certificates import Authority
from proc import thread_cpu_seconds
from waiting import wait_for

PASSWORD = "broker secret #1;"


@pytest.fixture
def authority(tmp_path):
    return Authority(tmp_path)


def tls_listener(authority, subject="IP:127.0.0.1"):
    pair = authority.issue("broker", subject)
    return f"cafile {authority.certificate}\ncertfile {pair['certificate']}\nkeyfile {pair['private_key']}\n"


def cause(gateway, words):
    wait_for(lambda: words in (gateway.get("status")["mqtt"]["cause"] or "") or time.sleep(0.2), f"'{words}'")


def connected(gateway):
    wait_for(lambda: gateway.get("status")["mqtt"] == {"state": "connected", "cause": None})


def change(gateway, **mqtt):
    gateway.configure(mqtt=mqtt, gateway={"log_level": "debug"})
    gateway.reload()


def cpu_seconds_in_two(gateway):
    before = thread_cpu_seconds(gateway.process, "mqtt")
    time.sleep(2)
    return thread_cpu_seconds(gateway.process, "mqtt") - before


def test_a_password_over_tls(gateway, broker, authority):
    passwords, secret = broker.folder / "passwords", gateway.folder / "password"
    subprocess.run(["mosquitto_passwd", "-c", "-b", passwords, "pitch", PASSWORD], check=True)
    heard = broker.start(tls_listener(authority) + f"password_file {passwords}").subscribe(
        prepare=lambda client: (client.tls_set_context(ssl.create_default_context(cafile=authority.certificate)),
                                client.username_pw_set("pitch", PASSWORD)))
    settings = {**broker.section, "ca_file": "authority.crt", "username": "pitch"}
    gateway.start(mqtt={**settings, "password": "wrong secret"})
    cause(gateway, "not authorised")
    shown = str(gateway.get("status"))
    secret.write_text(PASSWORD + "\n")
    change(gateway, **settings, password_file="password")
    assert wait_for(lambda: heard.payloads("framelock/test/status")) == [b"online"]
    assert cpu_seconds_in_two(gateway) < 0.5
    gateway.stop()
    wait_for(lambda: heard.payloads("framelock/test/status") == [b"online", b"offline"])
    assert "wrong secret" not in gateway.log + shown and PASSWORD not in gateway.log


def test_a_client_certificate(gateway, broker, authority):
    broker.start(tls_listener(authority) + "require_certificate true\nuse_identity_as_username true")
    settings, pair = {**broker.section, "ca_file": authority.certificate}, authority.issue("client")
    gateway.start(mqtt=settings)
    for wrong, words in [({}, "TLS failed"),
                         ({**pair, "private_key": "gone.key"}, "gone.key: No such file"),
                         (Authority(gateway.folder, "stranger").issue("guest"), "TLS failed"),
                         ({**pair, "private_key": authority.key}, "client key")]:
        change(gateway, **settings, **wrong)
        cause(gateway, words)
    change(gateway, **settings, **pair)
    connected(gateway)
    assert "u'client'" in (broker.folder / "mosquitto.log").read_text()


def test_a_broker_that_is_away_or_cannot_be_trusted_is_named_and_costs_nothing(gateway, broker, authority):
    gateway.start(mqtt={**broker.section, "ca_file": authority.certificate})
    cause(gateway, "refused")
    assert cpu_seconds_in_two(gateway) < 0.5
    broker.start(tls_listener(Authority(gateway.folder, "stranger")) + "allow_anonymous true")
    cause(gateway, "certificate verify failed")
    assert cpu_seconds_in_two(gateway) < 0.5
    broker.stop()
    broker.start(tls_listener(authority, "DNS:elsewhere.example") + "allow_anonymous true")
    change(gateway, **broker.section, ca_file=authority.certificate, tls="yes")
    cause(gateway, "host name verification failed")
    change(gateway, **broker.section, tls="yes")  # the system's authorities do not know it
    cause(gateway, "certificate verify failed")
    assert "as framelock-test" not in (broker.folder / "mosquitto.log").read_text()
