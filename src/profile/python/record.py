"""Runs a program under cProfile or tracemalloc: record.py KIND OUTPUT (SCRIPT | -m MODULE) ARGS..."""

import atexit
import cProfile
import os
import pstats
import runpy
import signal
import sys
import threading
import tracemalloc
import types

from dlv_mcp_definitions import definitions_in

# Each frame adds to the cost of every allocation.
TRACEBACK_FRAMES = 6
POLL_SECONDS = 0.005
GROWTH_BETWEEN_SNAPSHOTS = 1.25


class Calls:
    def __init__(self):
        self.profiles = []
        # From 3.12 on, one profile sees every thread.
        if sys.version_info < (3, 12):
            threading.setprofile(self.start)
        self.start()

    def start(self, *_):
        self.profiles.append(cProfile.Profile())
        self.profiles[-1].enable()

    def abandon(self):
        threading.setprofile(None)
        self.profiles[0].disable()

    def save(self, path):
        for profile in self.profiles:
            profile.disable()
        pstats.Stats(*(profile for profile in self.profiles if profile.getstats())).dump_stats(path)


class Allocations:
    """Keeps the largest snapshot, since most programs have freed their memory by the time they end."""

    def __init__(self):
        self.size = -1
        self.ended = threading.Event()
        self.watcher = threading.Thread(target=self.watch, daemon=True)
        self.watcher.start()
        tracemalloc.start(TRACEBACK_FRAMES)

    def watch(self):
        while not self.ended.wait(POLL_SECONDS):
            self.snapshot_above(max(self.size * GROWTH_BETWEEN_SNAPSHOTS, 1 << 18))

    def snapshot_above(self, least):
        size, _ = tracemalloc.get_traced_memory()
        if size > least:
            self.size, self.snapshot = size, tracemalloc.take_snapshot()

    def abandon(self):
        tracemalloc.stop()

    def save(self, path):
        self.ended.set()
        self.watcher.join()
        self.snapshot_above(self.size)
        _, self.snapshot.peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        files = {file for frames in {trace[2] for trace in self.snapshot.traces._traces} for file, _ in frames}
        self.snapshot.definitions = {file: definitions_in(file) for file in files}
        self.snapshot.dump(path)


def main(kind, output, *target):
    pid = os.getpid()

    def save():
        if os.getpid() == pid:
            signal.signal(signal.SIGVTALRM, signal.SIG_IGN)
            recorder.save(output)

    def stop(*_):
        try:
            save()
            sys.stdout.flush()
        finally:
            os._exit(0)

    def report(kind, error, traceback):
        while traceback and traceback.tb_frame.f_globals is globals():
            traceback = traceback.tb_next
        sys.__excepthook__(kind, error.with_traceback(traceback), traceback)

    sys.excepthook = report
    # cProfile imports `profile`, which is also a likely name for a module of the project.
    sys.modules.pop("profile", None)
    program = sys.modules["__main__"] = types.ModuleType("__main__")
    if target[0] == "-m":
        sys.argv, sys.path[0] = list(target[1:]), os.getcwd()
        run, arguments = runpy._run_module_as_main, [target[1]]
    else:
        sys.argv, sys.path[0] = list(target), os.path.dirname(os.path.realpath(target[0]))
        program.__file__ = target[0]
        with open(target[0], "rb") as source:
            run, arguments = exec, [compile(source.read(), target[0], "exec"), vars(program)]
    signal.signal(signal.SIGVTALRM, stop)
    # Exit handlers run last to first, and after the program's threads have ended.
    atexit.register(save)
    os.register_at_fork(after_in_child=lambda: recorder.abandon())
    recorder = Calls() if kind == "cpu" else Allocations()
    run(*arguments)


main(*sys.argv[1:])
