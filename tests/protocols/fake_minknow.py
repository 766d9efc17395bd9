"""A local gRPC server that speaks MinKNOW's own service definitions, over TLS as it does."""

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

from tests.protocols.brokers import certificate, free_port


class _Instance(instance_pb2_grpc.InstanceServiceServicer):
    def get_version_info(self, request, context):
        return instance_pb2.GetVersionInfoResponse()


class Position(protocol_pb2_grpc.ProtocolServiceServicer):
    def __init__(self, name, broken=False, **run):
        self.name, self.broken = name, broken
        self.run = protocol_pb2.ProtocolRunInfo(**run) if run else None
        self.stops = []

    def get_current_protocol_run(self, request, context):
        if self.broken:
            context.abort(grpc.StatusCode.PERMISSION_DENIED, "not allowed")
        if not self.run:
            context.abort(grpc.StatusCode.FAILED_PRECONDITION, "no protocol is running")
        return self.run

    def stop_protocol(self, request, context):
        self.stops.append(request)
        self.run.script_end_time.GetCurrentTime()
        return protocol_pb2.StopProtocolResponse()


class Minknow(manager_pb2_grpc.ManagerServiceServicer):
    def __init__(self, folder, monkeypatch, *positions):
        self.positions = positions
        self.port = free_port()
        self._servers, self._ports = [], {}
        public, key = certificate(folder)
        self._credentials = grpc.ssl_server_credentials([(key.read_bytes(), public.read_bytes())])
        monkeypatch.setenv("MINKNOW_TRUSTED_CA", str(public))
        monkeypatch.setenv("MINKNOW_API_USE_LOCAL_TOKEN", "0")
        monkeypatch.setenv("STREAMASM_MINKNOW", f"127.0.0.1:{self.port}")

    def get_version_info(self, request, context):
        return instance_pb2.GetVersionInfoResponse()

    def flow_cell_positions(self, request, context):
        described = [
            manager_pb2.FlowCellPosition(name=name, rpc_ports={"secure": port})
            for name, port in self._ports.items()
        ]
        yield manager_pb2.FlowCellPositionsResponse(total_count=len(described), positions=described)

    def start(self):
        for position in self.positions:
            server = grpc.server(ThreadPoolExecutor(2))
            instance_pb2_grpc.add_InstanceServiceServicer_to_server(_Instance(), server)
            protocol_pb2_grpc.add_ProtocolServiceServicer_to_server(position, server)
            self._ports[position.name] = self._serve(server, 0)
        server = grpc.server(ThreadPoolExecutor(2))
        manager_pb2_grpc.add_ManagerServiceServicer_to_server(self, server)
        self._serve(server, self.port)

    def _serve(self, server, port):
        port = server.add_secure_port(f"127.0.0.1:{port}", self._credentials)
        server.start()
        self._servers.append(server)
        return port

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for server in self._servers:
            server.stop(0).wait()
