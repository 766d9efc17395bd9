"""The process behind `watch` and `assemble`.

The scheduler works on a thread of its own. This thread runs the broker, the publisher, the
dashboard and the signal handlers, so that a long round holds up none of them.
"""

import asyncio
import os
import signal
import sys
from collections.abc import Sequence
from contextlib import AbstractContextManager, AsyncExitStack, ExitStack, closing, suppress
from importlib.util import find_spec
from pathlib import Path

from daemons import logs, out_lock, resources
from daemons.background import in_background
from daemons.broker import EmbeddedBroker
from daemons.companion_names import check_companions
from daemons.display import displaying
from daemons.intake.source import ExistingFiles, Source
from daemons.intake.standard_input import DASH, FilesAndStandardInput
from daemons.intake.survey import Wanted
from daemons.intake.watcher import FolderWatcher
from daemons.local.runner import LocalRunner
from daemons.logs import log
from daemons.options import Options
from daemons.publishing.run import RunPublisher
from daemons.samples.engine import Runner
from daemons.samples.references import References
from daemons.saved_state.ledger import Ledger
from daemons.work.scheduler import Scheduler
from protocols.broker_address import BrokerAddress
from protocols.messages import Message
from protocols.publisher import Publisher
from protocols.sample_sheet import read_sample_sheet
from streamasm.errors import StreamasmError

# After a signal, the work in hand may finish; then it is interrupted; then it is abandoned, which
# loses nothing but the time since the last checkpoint.
INTERRUPT_AFTER_SECONDS = 1.5
ABANDON_AFTER_SECONDS = 5.0
_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def watch_folder(run_dir: Path, options: Options) -> int:
    """Run `watch` and return its exit code, which is 0 also after a signal."""
    if options.out.resolve().is_relative_to(run_dir.resolve()):
        raise StreamasmError(
            f"{options.out} is inside {run_dir}, and streamasm never writes into the run folder. "
            "Choose an output folder elsewhere."
        )
    Daemon(FolderWatcher(run_dir, Wanted.by(options)), options).run()
    return 0


def assemble_paths(paths: Sequence[Path], options: Options) -> int:
    """Run `assemble` and return its exit code, which after a signal says: no result."""
    # A config file that is shared with `watch` must not act on a run from here.
    options = options.without_actions()
    if DASH in paths:
        source: Source = FilesAndStandardInput(list(paths), Wanted.by(options), options.out)
    else:
        source = ExistingFiles(paths, Wanted.by(options))
    stopped_by = Daemon(source, options).run()
    return 128 + stopped_by if stopped_by else 0


def _cluster(url: str, options: Options) -> AbstractContextManager[Runner]:
    if find_spec("distributed") is None:
        raise StreamasmError("--scheduler needs Dask: pip install 'streamasm[dask]'")
    from daemons.cluster.runner import ClusterRunner

    return closing(ClusterRunner(url, options.out, options.threads))


class Daemon:
    def __init__(self, source: Source, options: Options, runner: Runner | None = None) -> None:
        self._source, self._options, self._runner = source, options, runner or LocalRunner()
        self._sheet = read_sample_sheet(options.sample_sheet) if options.sample_sheet else []
        check_companions(options, self._sheet, source.roots)
        self._references = References.named_in(options, self._sheet)
        self._signal = 0
        self._abandoned = False

    def run(self) -> int:
        """Work until the source is exhausted. Returns the signal that ended it early, or 0."""
        options = self._options
        resources.give_way(options.nice)
        resources.allow_many_files()
        logs.tell_of_passes(options.verbose)
        with ExitStack() as stack:
            if options.mqtt:
                broker, address = None, BrokerAddress.from_url(options.mqtt)
            else:
                broker = stack.enter_context(closing(EmbeddedBroker(options.mqtt_listen)))
                address = broker.address
            if options.scheduler:
                self._runner = stack.enter_context(_cluster(options.scheduler, options))
            stack.enter_context(out_lock.claim(options.out))
            stack.enter_context(logs.to_file(options.out))
            ledger = stack.enter_context(closing(Ledger(options.out)))
            finished = asyncio.run(self._serve(ledger, broker, address))
            if self._abandoned:
                # Its thread is still at work, and must not outlive the lock.
                sys.stdout.flush()
                os._exit(0 if self._source.interim_rounds else 128 + self._signal)
        return 0 if finished else self._signal

    async def _serve(
        self, ledger: Ledger, broker: EmbeddedBroker | None, address: BrokerAddress
    ) -> bool:
        options, loop = self._options, asyncio.get_running_loop()

        def send(message: Message) -> None:
            with suppress(RuntimeError):  # a straggling thread, after the loop has closed
                loop.call_soon_threadsafe(mqtt.publish, message)

        run = out_lock.run_name(options.out)
        run_publisher = RunPublisher(run, self._source.description, options.out, send)
        mqtt = Publisher(address, will=run_publisher.last_will())
        out_lock.note_broker(options.out, address.url)
        async with AsyncExitStack() as stack:
            with logs.to_terminal():
                scheduler = Scheduler(
                    self._source,
                    options,
                    self._sheet,
                    ledger,
                    run_publisher,
                    self._runner,
                    self._references,
                )
                started = f"Assembling {self._source.description} into {options.out}."
                log.info("%s MQTT: %s", started, address.url)
            run_publisher.event("started", started)
            run_publisher.update()
            run_publisher.write()
            give_up = self._handle_signals(scheduler)
            display = await stack.enter_async_context(displaying(not options.no_dashboard))
            # Before the broker, whose start-up then overlaps the first reading.
            work = asyncio.wrap_future(in_background(scheduler.run))
            if broker:
                await stack.enter_async_context(broker.running())
            stack.push_async_callback(display.close)
            stack.push_async_callback(mqtt.close)
            mqtt.start()
            display.open(address, run)
            await asyncio.wait([work, give_up], return_when=asyncio.FIRST_COMPLETED)
            self._abandoned = not work.done()
            failure = None if self._abandoned else work.exception()
            finished = not (self._abandoned or failure) and work.result()
            run_publisher.sign_off(finished, failure)
            await asyncio.sleep(0)  # lets the publisher take those last messages
        if failure:
            raise failure
        with logs.to_terminal():
            log.info("%s", run_publisher.status.activity_detail)
        return finished

    def _handle_signals(self, scheduler: Scheduler) -> asyncio.Future[bool]:
        """Stop the scheduler on a signal. The future is done when it is to be abandoned."""
        loop = asyncio.get_running_loop()
        give_up: asyncio.Future[bool] = loop.create_future()

        def on_signal(number: int) -> None:
            if self._signal:
                scheduler.interrupt()
                return
            self._signal = number
            log.info("Stopping.")
            scheduler.stop()
            loop.call_later(INTERRUPT_AFTER_SECONDS, scheduler.interrupt)
            loop.call_later(ABANDON_AFTER_SECONDS, give_up.set_result, True)

        for number in _SIGNALS:
            is_nohup = number == signal.SIGHUP and signal.getsignal(number) == signal.SIG_IGN
            if not is_nohup:
                loop.add_signal_handler(number, on_signal, number)
        return give_up
