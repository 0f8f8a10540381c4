"""Job functions that worker processes can import."""

import os
import time
from pathlib import Path

from despacho.domain import Fault, InputError


def square(number):
    if number < 0:
        raise InputError(Fault("numbers.csv", "Negative", "Give 0 or more", row=2))
    return 1 / 0 if number == 13 else number * number


def process_id(_):
    return os.getpid()


def die_on_seven(number):
    return os._exit(1) if number == 7 else number


def hang_once(job):
    """The first worker to take it leaves its process id in a file and waits to be killed."""
    number, flag = job
    if number == 3 and not Path(flag).exists():
        draft = Path(flag).with_suffix(".draft")
        draft.write_text(str(os.getpid()))
        draft.replace(flag)
        time.sleep(120)
    return number * number
