import subprocess
import sys

COMMAND = [sys.executable, "-m", "gpu_overcomm"]


def run(*arguments, stdin=""):
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(command, input=stdin, capture_output=True, text=True)
