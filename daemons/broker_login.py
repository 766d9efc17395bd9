"""Who may use the built-in broker. amqtt loads this as a plugin, by name."""

import hmac
from dataclasses import dataclass, field

from amqtt.plugins.base import BaseAuthPlugin
from amqtt.session import Session


class Login(BaseAuthPlugin):
    """Checks the password. Without one, as is allowed only on loopback, anyone may enter."""

    async def authenticate(self, *, session: Session) -> bool:
        password = self._get_config_option("password")
        if not password:
            session.is_anonymous = True  # so that nothing is queued for clients that have left
            return True
        known = session.username == self._get_config_option("username")
        return hmac.compare_digest((session.password or "").encode(), password.encode()) and known

    @dataclass
    class Config:
        username: str = ""
        password: str = field(default="", repr=False)
