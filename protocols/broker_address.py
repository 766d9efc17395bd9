"""Where an MQTT broker is, and how to log in to it."""

import os
import ssl
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote, urlsplit

from protocols.text_files import read_text
from streamasm.errors import StreamasmError

PLAIN_PORT = 1883
TLS_PORT = 8883

USERNAME_VARIABLE = "STREAMASM_MQTT_USERNAME"
PASSWORD_VARIABLE = "STREAMASM_MQTT_PASSWORD"
PASSWORD_FILE_VARIABLE = "STREAMASM_MQTT_PASSWORD_FILE"
CA_FILE_VARIABLE = "STREAMASM_MQTT_CA_FILE"
DEFAULT_USERNAME = "streamasm"


@dataclass(frozen=True)
class BrokerAddress:
    host: str = "127.0.0.1"
    port: int = PLAIN_PORT
    tls: bool = False
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    ca_file: str | None = None

    @classmethod
    def from_url(cls, url: str) -> "BrokerAddress":
        """Parse mqtt[s]://[user@]host[:port]; the password comes from the environment."""
        # No message repeats the URL, because a mistyped one may hold a password.
        malformed = StreamasmError(
            "The broker's address should look like mqtt://host:1883 or mqtts://host:8883."
        )
        try:
            parts = urlsplit(url if "://" in url else f"mqtt://{url}")
            port = parts.port
            (parts.hostname or "").encode("idna")
        except ValueError:
            raise malformed from None
        if parts.scheme not in ("mqtt", "mqtts") or not parts.hostname:
            raise malformed
        if parts.password is not None:
            raise StreamasmError(
                "A password in the broker's address can be read by every user of this computer. "
                f"Put it in {PASSWORD_VARIABLE}, or in a file named by {PASSWORD_FILE_VARIABLE}."
            )
        tls = parts.scheme == "mqtts"
        password = _password_from_environment()
        username = unquote(parts.username or "") or os.environ.get(USERNAME_VARIABLE)
        address = cls(
            host=parts.hostname,
            port=(TLS_PORT if tls else PLAIN_PORT) if port is None else port,
            tls=tls,
            username=username or (DEFAULT_USERNAME if password else None),
            password=password,
            ca_file=os.environ.get(CA_FILE_VARIABLE) or None,
        )
        address.tls_context()  # a bad certificate file should fail now, not at each reconnection
        return address

    @property
    def url(self) -> str:
        """The address without the login, and so safe to show and to log."""
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{'mqtts' if self.tls else 'mqtt'}://{host}:{self.port}"

    def tls_context(self) -> ssl.SSLContext | None:
        if not self.tls:
            return None
        try:
            return ssl.create_default_context(cafile=self.ca_file)
        except OSError as error:
            raise StreamasmError(
                f"{self.ca_file} ({CA_FILE_VARIABLE}) is not a readable PEM certificate: {error}"
            ) from None


def _password_from_environment() -> str | None:
    if path := os.environ.get(PASSWORD_FILE_VARIABLE):
        return read_text(Path(path)).strip("\r\n") or None
    return os.environ.get(PASSWORD_VARIABLE) or None
