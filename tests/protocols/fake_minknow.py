"""A local gRPC server that speaks MinKNOW's own service definitions, with its TLS and its token."""

import json
import socket
import threading
from concurrent.futures import ThreadPoolExecutor

import grpc
from minknow_api import (
    instance_pb2,
    instance_pb2_grpc,
    manager_pb2,
    manager_pb2_grpc,
    protocol_pb2,
    protocol_pb2_grpc,
)

from tests.protocols.brokers import certificate

TOKEN = "made-up token"


def demand_token(context):
    if dict(context.invocation_metadata()).get("local-auth") != TOKEN:
        context.abort(grpc.StatusCode.UNAUTHENTICATED, "no token")


class Position(protocol_pb2_grpc.ProtocolServiceServicer):
    """Set `hung` to have it take calls and never answer them."""

    def __init__(self, name, broken=False, hung=False, **run):
        self.name, self.broken, self.hung = name, broken, hung
        self.stops, self.times_asked = [], 0
        self.load(**run)

    def load(self, **run):
        self.run = protocol_pb2.ProtocolRunInfo(**run) if run else None

    def get_version_info(self, request, context):
        self._hang_if_told(context)
        return instance_pb2.GetVersionInfoResponse()

    def get_current_protocol_run(self, request, context):
        self.times_asked += 1
        self._hang_if_told(context)
        demand_token(context)
        if self.broken:
            context.abort(grpc.StatusCode.PERMISSION_DENIED, "not allowed")
        if not (run := self.run):
            context.abort(grpc.StatusCode.FAILED_PRECONDITION, "no protocol is running")
        return run

    def stop_protocol(self, request, context):
        run = self.get_current_protocol_run(request, context)
        if request.protocol_run_id not in ("", run.run_id):
            context.abort(grpc.StatusCode.FAILED_PRECONDITION, "another protocol is running")
        self.stops.append(request)
        run.script_end_time.GetCurrentTime()
        return protocol_pb2.StopProtocolResponse()

    def _hang_if_told(self, context):
        if self.hung:
            given_up = threading.Event()
            if context.add_callback(given_up.set):
                given_up.wait()
            context.abort(grpc.StatusCode.CANCELLED, "hung")


class _Instance(instance_pb2_grpc.InstanceServiceServicer):
    def __init__(self, position):
        self.get_version_info = position.get_version_info


class Minknow(manager_pb2_grpc.ManagerServiceServicer):
    """Refuses connections until `start`. After that, set `down` to have it turn calls away."""

    def __init__(self, folder, monkeypatch, *positions):
        self.positions, self.down = positions, False
        # Held until the manager needs it, so that no other server can draw the same port.
        self._reserved = socket.socket()
        self._reserved.bind(("127.0.0.1", 0))
        self.port = self._reserved.getsockname()[1]
        self._servers, self._ports = [], {}
        public, key = certificate(folder)
        self._credentials = grpc.ssl_server_credentials([(key.read_bytes(), public.read_bytes())])
        self.token_file = folder / "token.json"
        self.token_file.write_text(json.dumps({"token": TOKEN, "expires": "2999-01-01T00:00:00Z"}))
        monkeypatch.setenv("MINKNOW_TRUSTED_CA", str(public))
        monkeypatch.delenv("MINKNOW_API_USE_LOCAL_TOKEN", raising=False)
        monkeypatch.setenv("STREAMASM_MINKNOW", f"127.0.0.1:{self.port}")

    def get_version_info(self, request, context):
        return instance_pb2.GetVersionInfoResponse()

    def local_authentication_token_path(self, request, context):
        if self.down:
            context.abort(grpc.StatusCode.UNAVAILABLE, "restarting")
        return manager_pb2.LocalAuthenticationTokenPathResponse(path=str(self.token_file))

    def flow_cell_positions(self, request, context):
        demand_token(context)
        described = [
            manager_pb2.FlowCellPosition(name=name, rpc_ports={"secure": port})
            for name, port in self._ports.items()
        ]
        yield manager_pb2.FlowCellPositionsResponse(total_count=len(described), positions=described)

    def start(self):
        for position in self.positions:
            server = _server()
            instance_pb2_grpc.add_InstanceServiceServicer_to_server(_Instance(position), server)
            protocol_pb2_grpc.add_ProtocolServiceServicer_to_server(position, server)
            self._ports[position.name] = self._serve(server, 0)
        server = _server()
        manager_pb2_grpc.add_ManagerServiceServicer_to_server(self, server)
        self._reserved.close()
        self._serve(server, self.port)
        return self

    def _serve(self, server, port):
        port = server.add_secure_port(f"127.0.0.1:{port}", self._credentials)
        server.start()
        self._servers.append(server)
        return port

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._reserved.close()
        for server in self._servers:
            server.stop(0).wait()


def _server():
    """By default gRPC lets two servers share a port, and calls then reach either."""
    return grpc.server(ThreadPoolExecutor(4), options=[("grpc.so_reuseport", 0)])
