import time

import psutil


def wait_until(condition, what):
    """The limit only turns a hang into a failure."""
    limit = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < limit, f"still waiting until {what}"
        time.sleep(0.02)


def family(process_id):
    process = psutil.Process(process_id)
    return [process, *process.children(recursive=True)]


def alive(processes):
    def lives(process):
        try:
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return [process for process in processes if lives(process)]
