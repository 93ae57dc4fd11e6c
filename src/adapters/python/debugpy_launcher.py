# Runs debugpy from the folder named first, or else the interpreter's own. debugpy hides a file of this name.
import sys

sys.path[0] = sys.argv.pop(1)
# debugpy's own bytecode is worth keeping; the program's would land in the user's tree.
sys.dont_write_bytecode = not sys.path[0]
try:
    from debugpy.server.cli import main as __debugpy_main__
finally:
    sys.dont_write_bytecode = True
    del sys.path[0]


def __print_traceback__(kind, error, traceback):
    """Starts at the program's own first frame."""
    import os

    while traceback:
        path = traceback.tb_frame.f_code.co_filename
        if "runpy" not in os.path.basename(path) and not path.endswith(("debugpy_launcher.py", "server/cli.py")):
            break
        traceback = traceback.tb_next
    __import__("sys").__excepthook__(kind, error.with_traceback(traceback), traceback)


sys.excepthook = __print_traceback__
__debugpy_main__()
