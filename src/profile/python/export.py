"""Prints a cProfile file or a tracemalloc snapshot as JSON. Neither may run code while it is read."""

import collections
import functools
import json
import marshal
import pickle
import re
import sys
import tracemalloc

from dlv_mcp_definitions import definitions_in


def export_calls(stream):
    stats = marshal.load(stream)
    index = {key: number for number, key in enumerate(stats)}
    rows = []
    for (file, line, name), (_, calls, own, cumulative, callers) in stats.items():
        if file == "~":
            file, name = "", builtin_name(name)
        costs = [[index[caller], cost[3]] for caller, cost in callers.items() if caller in index]
        rows.append([[name, file, line], calls, own, cumulative, costs])
    return {"python_calls": rows}


def builtin_name(name):
    name = re.sub(r"^<method '(\w+)' of '([\w.]+)' objects>$", r"\2.\1", name)
    return re.sub(r"^<built-in method (?:builtins\.)?([\w.]+)>$", r"\1", name)


class SnapshotUnpickler(pickle.Unpickler):
    def find_class(self, module, name):
        if module == "tracemalloc" and name in ("Snapshot", "_Traces"):
            return getattr(tracemalloc, name)
        raise ValueError("it is a pickle of something other than a tracemalloc snapshot")


def export_allocations(stream):
    snapshot = SnapshotUnpickler(stream).load()
    sizes = collections.Counter()
    for trace in snapshot.traces._traces:
        sizes[trace[2]] += trace[1]
    # Snapshots hold no function names. Ours carry those of the code that ran, since the files may have changed.
    definitions = getattr(snapshot, "definitions", {})
    functions = {}

    @functools.lru_cache(maxsize=None)
    def frame(file, line):
        if file not in definitions:
            definitions[file] = definitions_in(file)
        around = [(start, name) for start, end, name in definitions[file] if start <= line <= end]
        start, name = max(around, default=(0, "(unknown)"))
        return [functions.setdefault((name, file, start), len(functions)), line]

    stacks = [[size, [frame(*at) for at in reversed(frames)]] for frames, size in sizes.items()]
    return {
        "python_functions": list(functions),
        "stacks": stacks,
        "depth": snapshot.traceback_limit,
        "peak": getattr(snapshot, "peak", None),
    }


with open(sys.argv[1], "rb") as profile:
    export = export_allocations if profile.peek(1)[:1] == b"\x80" else export_calls
    try:
        sys.stdout.write(json.dumps(export(profile)))
    except Exception as error:
        sys.exit(str(error) or type(error).__name__)
