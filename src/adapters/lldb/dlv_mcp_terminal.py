"""The program's output. It must be a terminal, or C holds it back until the exit and loses it in a crash.

LLDB's own terminal adds carriage returns, and lldb-dap spoils each character that straddles two of its chunks.
"""
import os
import select
import threading
import tty

copying = threading.Lock()
ends = {}


def redirect(debugger, input_path, output_path):
    """Reads from one of the server's pipes, and writes to the other by way of a terminal of ours."""
    ends["terminal"], program_end = os.openpty()
    ends["pipe"] = os.open(output_path, os.O_WRONLY)
    tty.setraw(program_end)
    os.set_blocking(ends["terminal"], False)
    name = os.ttyname(program_end)
    for stream, path in (("input", input_path), ("output", name), ("error", name)):
        debugger.SetInternalVariable("target.%s-path" % stream, path, debugger.GetInstanceName())
    threading.Thread(target=_copy_forever, daemon=True).start()


def _copy_forever():
    while select.select([ends["terminal"]], [], []):
        flush()


def flush():
    """Passes on what the program has written so far, within reason: a child of it may never stop writing."""
    with copying:
        for _ in range(64 if ends else 0):
            try:
                os.write(ends["pipe"], os.read(ends["terminal"], 65536))
            except BlockingIOError:
                return
