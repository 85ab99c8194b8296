"""Running the command line inside the test process."""

import contextlib
import io
import json

from vqforge.flow.cli import main


def run(*args):
    """(exit status, standard output, standard error) of `vqforge ARGS`."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = main([str(arg) for arg in args])
    return status, out.getvalue(), err.getvalue()


def succeed(*args):
    """The JSON object of a command that must succeed."""
    status, out, err = run(*args, "--json")
    assert status == 0, err
    return json.loads(out)


def refuse(*args):
    """The one-line cause of a command that must exit with 2."""
    status, out, err = run(*args)
    causes = [line for line in err.splitlines() if line.startswith("vqforge: error: ")]
    assert (status, out, causes) == (2, "", err.splitlines()[-1:]), err
    return causes[0]
