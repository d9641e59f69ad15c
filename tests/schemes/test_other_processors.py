"""NumPy picks its routines by processor, and they break ties and round in different ways."""

import json
import os
import platform

import numpy as np
import pytest

from helpers import started

SPEEDY_FEATURES = np.show_config("dicts")["SIMD Extensions"].get("found", [])
AS_ON_AN_OLD_PROCESSOR = {
    "NPY_DISABLE_CPU_FEATURES": " ".join(SPEEDY_FEATURES),
    "OPENBLAS_CORETYPE": "Nehalem",
}


def errors(arguments, environment):
    command = f"run {arguments} --jobs 0 --format json".split()
    with started(*command, env=os.environ | environment) as process:
        printed, _ = process.communicate()
    return [(row["failures"], row["undetected_errors"]) for row in json.loads(printed)]


@pytest.mark.skipif(platform.machine() != "x86_64", reason="it imitates an old x86 processor")
@pytest.mark.parametrize(
    "arguments",
    [
        "-s greedy-revelation:tracks=32 --n 16384 --alpha 0.5 --k 10650,10700 --trials 60",
        "-s marker-ldpc -c breaks:t=4 --n 1024 --k 1004,1006 --trials 500",
    ],
    ids=["tied hints", "words that cancel in a mean"],
)
def test_counts_do_not_depend_on_the_processor(arguments):
    here = errors(arguments, {})
    assert all(failures > 0 for failures, _ in here)
    assert errors(arguments, AS_ON_AN_OLD_PROCESSOR) == here
