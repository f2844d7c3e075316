"""Samples a projection on a Dask cluster. In this folder, with gologc on the path:

pip install '../../bindings/python[dask]'
python spread.py ../../benches/workloads/ruin.golog --query 'money == N' --samples 1000000 -D N=50
"""

import argparse
import sys
from contextlib import ExitStack

from distributed import Client, LocalCluster

from gologc import GologError
from gologc.sharding import estimate


def main() -> None:
    parser = argparse.ArgumentParser(epilog="Other options go to `gologc project`.", allow_abbrev=False)
    parser.add_argument("program")
    parser.add_argument("--query", action="append", default=[])
    parser.add_argument("--samples", type=int, required=True)
    parser.add_argument("--scheduler", help="a cluster's address; without it, workers start on this machine")
    parser.add_argument("--executable", default="gologc", help="the compiler on the workers")
    options, flags = parser.parse_known_args()

    with ExitStack() as stack:
        cluster = options.scheduler or stack.enter_context(
            LocalCluster(host="127.0.0.1", dashboard_address=None)  # type: ignore[no-untyped-call]
        )
        client = stack.enter_context(Client(cluster))  # type: ignore[no-untyped-call]
        try:
            result = estimate(
                client,
                options.program,
                options.query,
                options.samples,
                flags=flags,
                executable=options.executable,
            )
        except GologError as error:
            sys.exit(str(error))
    print(f"finished = {result.finished} ± {result.finished_error:.1e}")
    for query, value, spread in zip(options.query, result.values, result.errors, strict=True):
        print(f"{query} = {value} ± {spread:.1e}")


if __name__ == "__main__":
    main()
