import ast
import os
import sys


def definitions_in(file):
    """The first line, last line and name of a source file's module, classes and functions."""
    if not os.path.isfile(file):
        return []
    try:
        with open(file, "rb") as source:
            nodes = ast.walk(ast.parse(source.read(16 << 20)))
    except (OSError, SyntaxError, ValueError, RecursionError):
        return []
    kinds = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)
    found = [(node.lineno, node.end_lineno, node.name) for node in nodes if isinstance(node, kinds)]
    return [(0, sys.maxsize, "<module>"), *found]
