"""The command line in a process of its own, with a mishap at a chosen moment.

The processes are forked from a server that has imported this module, so each starts in milliseconds.
"""

import itertools
import os
import resource
import sys
from signal import SIGINT, default_int_handler
from signal import signal as handle

import dplr_flows.api
import dplr_flows.report.page  # noqa: F401
from dplr_core import check, methods
from dplr_flows.cli import app

methods.warm_up()
check.warm_up()


def command(arguments, log, signal=None, at_rename=None, largest_file=None, barrier=None):
    """A store changes only by renames, so a mishap before each of them in turn visits every state."""
    renames = itertools.count()

    def watch(event, _):
        if event == "os.rename" and next(renames) == at_rename:
            if signal:
                os.kill(os.getpid(), signal)
            if barrier:
                barrier.wait(120)

    sys.dont_write_bytecode = True
    sys.addaudithook(watch)
    handle(SIGINT, default_int_handler)  # A shell that runs the tests in the background has it ignored.
    with log.open("w") as sys.stderr:
        sys.stdout = sys.stderr
        if largest_file:
            resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file, largest_file))
        try:
            app([str(argument) for argument in arguments])
        finally:
            sys.stdout, sys.stderr = sys.__stdout__, sys.__stderr__
