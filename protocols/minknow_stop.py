"""Ask MinKNOW to stop sequencing, through the optional minknow-api package."""

import os
from collections.abc import Collection
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from streamasm.errors import StreamasmError

ADDRESS_VARIABLE = "STREAMASM_MINKNOW"
TIMEOUT_SECONDS = 10.0


class MinknowUnreachable(StreamasmError):
    """MinKNOW did not answer, or refused. Worth trying again."""


@dataclass(frozen=True)
class MinknowAddress:
    host: str = "127.0.0.1"
    port: int | None = None  # minknow-api knows the default

    @classmethod
    def from_environment(cls) -> "MinknowAddress":
        """Fails now, rather than hours into a run, if the call could never be made."""
        if find_spec("minknow_api") is None:
            raise StreamasmError(
                "--stop-minknow needs the minknow-api package: pip install 'streamasm[minknow]'"
            )
        host, _, port = os.environ.get(ADDRESS_VARIABLE, "").partition(":")
        if port and not port.isdecimal():
            raise StreamasmError(f"{ADDRESS_VARIABLE} should look like localhost:9502.")
        return cls(host or cls.host, int(port) if port else None)


def stop_runs(
    address: MinknowAddress, run_ids: Collection[str], run_folders: Collection[Path]
) -> list[str]:
    """Stop the protocol runs that wrote these reads, and no other; name their positions."""
    from minknow_api.manager import Manager

    stopped, failures = [], []
    try:
        manager = Manager(address.host, address.port)
        with manager.channel:
            positions = list(manager.flow_cell_positions(timeout=TIMEOUT_SECONDS))
    # minknow-api raises bare Exception, as for a missing certificate.
    except Exception as error:
        raise MinknowUnreachable(_describe(error)) from error
    for position in positions:
        try:
            if position.running and _stop_if_ours(position, run_ids, run_folders):
                stopped.append(position.name)
        except Exception as error:  # a broken neighbour must not keep us from our own position
            failures.append(f"position {position.name}: {_describe(error)}")
    if failures and len(stopped) < max(1, len(run_folders)):
        raise MinknowUnreachable("; ".join(failures))
    return stopped


def _stop_if_ours(position: Any, run_ids: Collection[str], run_folders: Collection[Path]) -> bool:
    import grpc
    from minknow_api.acquisition_pb2 import StopRequest

    connection = position.connect()
    with connection.channel:
        try:
            run = connection.protocol.get_current_protocol_run(_timeout=TIMEOUT_SECONDS)
        except grpc.RpcError as error:
            if error.code() == grpc.StatusCode.FAILED_PRECONDITION:  # nothing is running here
                return False
            raise
        by_id = any(run_id in run_ids for run_id in (run.run_id, *run.acquisition_run_ids))
        by_folder = bool(run.output_path) and Path(run.output_path).resolve() in run_folders
        if not (by_id or by_folder):
            return False
        # A second stop would cut short the basecalling that the first one lets catch up.
        if not run.HasField("script_end_time"):
            connection.protocol.stop_protocol(
                protocol_run_id=run.run_id,
                data_action_on_stop=StopRequest.STOP_FINISH_PROCESSING,
                _timeout=TIMEOUT_SECONDS,
            )
        return True


def _describe(error: Exception) -> str:
    details = getattr(error, "details", None)
    return str(details() if callable(details) else error)
