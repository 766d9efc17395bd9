"""A line to MinKNOW and its positions, on which every call has a deadline.

minknow-api's Manager and Connection wait for ever on a position that hangs, and keep for good the
credentials that they made while MinKNOW was down. So only its service definitions are used.
"""

import logging
import os
import re
import socket
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path, PureWindowsPath
from typing import Any

from streamasm.errors import StreamasmError

ADDRESS_VARIABLE = "STREAMASM_MINKNOW"
TIMEOUT_SECONDS = 10.0
MANAGER_PORT = 9502
CLIENT_CERTIFICATE_PORT = 9501
_TOKEN_VARIABLE = "MINKNOW_API_USE_LOCAL_TOKEN"
_INSTALL = "pip install --upgrade 'minknow-api>=6.4.3'"

# It would write to the terminal, which may be showing the dashboard.
_their_log = logging.getLogger("minknow_api")
_their_log.propagate = False
_their_log.addHandler(logging.NullHandler())


class MinknowUnreachable(StreamasmError):
    """MinKNOW did not answer, or refused. Worth trying again."""


@dataclass(frozen=True)
class MinknowAddress:
    host: str = "127.0.0.1"
    port: int = MANAGER_PORT

    @classmethod
    def from_environment(cls) -> "MinknowAddress":
        """MinKNOW's address. Fails now, not hours into a run, if a stop could never be sent."""
        if find_spec("minknow_api") is None:
            raise StreamasmError(f"--stop-minknow needs the minknow-api package: {_INSTALL}")
        from minknow_api.protocol_pb2 import StopProtocolRequest

        if "protocol_run_id" not in StopProtocolRequest.DESCRIPTOR.fields_by_name:
            raise StreamasmError(f"This minknow-api cannot name the run to stop: {_INSTALL}")
        host, _, port = os.environ.get(ADDRESS_VARIABLE, "").partition(":")
        if port and not port.isdecimal():
            raise StreamasmError(f"{ADDRESS_VARIABLE} should look like localhost:9502.")
        has_certificate = "MINKNOW_API_CLIENT_CERTIFICATE_CHAIN" in os.environ
        usual_port = CLIENT_CERTIFICATE_PORT if has_certificate else MANAGER_PORT
        return cls(host or cls.host, int(port) if port else usual_port)

    def __str__(self) -> str:
        return f"{self.host}:{self.port}"


class Position:
    """One flow cell position. Its calls raise MinknowUnreachable."""

    def __init__(self, name: str, channel: Any) -> None:
        from minknow_api.protocol_pb2_grpc import ProtocolServiceStub

        self.name, self._protocol = name, ProtocolServiceStub(channel)

    def current_run(self) -> Any:
        """Its ProtocolRunInfo, or None if it is idle."""
        from minknow_api.protocol_pb2 import GetCurrentProtocolRunRequest

        return self._call(self._protocol.get_current_protocol_run, GetCurrentProtocolRunRequest())

    def stop(self, protocol_run_id: str) -> bool:
        """Stop that run and let basecalling catch up. Returns False if it is not in progress."""
        from minknow_api.acquisition_pb2 import StopRequest
        from minknow_api.protocol_pb2 import StopProtocolRequest

        request = StopProtocolRequest(
            protocol_run_id=protocol_run_id, data_action_on_stop=StopRequest.STOP_FINISH_PROCESSING
        )
        return self._call(self._protocol.stop_protocol, request) is not None

    def _call(self, method: Any, request: Any) -> Any:
        import grpc

        try:
            return method(request, timeout=TIMEOUT_SECONDS)
        except grpc.RpcError as error:
            if error.code() == grpc.StatusCode.FAILED_PRECONDITION:  # no such run is going on
                return None
            raise MinknowUnreachable(f"position {self.name}: {_describe(error)}") from error


@contextmanager
def positions_of(address: MinknowAddress) -> Iterator[list[Position]]:
    """Logs in afresh, and gives the positions whose software is running."""
    from minknow_api.manager_pb2 import FlowCellPositionsRequest
    from minknow_api.manager_pb2_grpc import ManagerServiceStub

    with ExitStack() as stack:
        try:
            credentials = _credentials(address)
            with _channel(address.host, address.port, credentials) as channel:
                replies = ManagerServiceStub(channel).flow_cell_positions(
                    FlowCellPositionsRequest(), timeout=TIMEOUT_SECONDS
                )
                ports = {p.name: p.rpc_ports.secure for reply in replies for p in reply.positions}
        except Exception as error:  # minknow-api raises bare Exception for a missing certificate
            raise MinknowUnreachable(f"{address}: {_describe(error)}") from error
        yield [
            Position(name, stack.enter_context(_channel(address.host, port, credentials)))
            for name, port in ports.items()
            if port
        ]


def local_path(text: str) -> Path:
    """A path that MinKNOW reports, as this system sees it: under WSL, C:\\data is /mnt/c/data."""
    if re.match(r"[A-Za-z]:[\\/]", text):
        return Path("/mnt", text[0].lower(), *PureWindowsPath(text).parts[1:])
    return Path(text)


def _credentials(address: MinknowAddress) -> Any:
    import grpc
    import minknow_api
    from minknow_api.manager_pb2 import LocalAuthenticationTokenPathRequest
    from minknow_api.manager_pb2_grpc import ManagerServiceStub

    # It would ask for the token without a deadline.
    plain = minknow_api.load_grpc_credentials(environ={**os.environ, _TOKEN_VARIABLE: "0"})
    if not _uses_local_token(address):
        return plain
    with _channel(address.host, address.port, plain) as channel:
        reply = ManagerServiceStub(channel).local_authentication_token_path(
            LocalAuthenticationTokenPathRequest(), timeout=TIMEOUT_SECONDS
        )
    if not reply.path:
        return plain
    token = minknow_api.LocalAuthTokenCredentials(local_path(reply.path))
    return grpc.composite_channel_credentials(plain, grpc.metadata_call_credentials(token))


def _uses_local_token(address: MinknowAddress) -> bool:
    if (asked := os.environ.get(_TOKEN_VARIABLE)) is not None:
        return asked.lower() not in ("", "0", "no")
    return address.host.lower() in ("localhost", "127.0.0.1", socket.gethostname().lower())


def _channel(host: str, port: int, credentials: Any) -> Any:
    import grpc
    from minknow_api import GRPC_CHANNEL_OPTIONS

    # A shared connection would remember an earlier failure, and wait before it tried again.
    options = [*GRPC_CHANNEL_OPTIONS, ("grpc.use_local_subchannel_pool", 1)]
    return grpc.secure_channel(f"{host}:{port}", credentials, options)


def _describe(error: Exception) -> str:
    import grpc

    if not isinstance(error, grpc.RpcError):
        hint = "; name it in MINKNOW_TRUSTED_CA" if "ca.crt" in str(error) else ""
        return f"{error}{hint}"
    if error.code() == grpc.StatusCode.DEADLINE_EXCEEDED:
        return f"no answer in {TIMEOUT_SECONDS:g} s"
    if error.code() in (grpc.StatusCode.UNAUTHENTICATED, grpc.StatusCode.PERMISSION_DENIED):
        return (
            f"{error.details()} (this user must be able to read MinKNOW's local token, "
            "or have a client certificate)"
        )
    return str(error.details())
