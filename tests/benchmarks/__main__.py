import argparse

from tests.benchmarks import least_k, reach, search_power, speed

PARTS = {
    "speed": speed.main,
    "reach": reach.main,
    "reading": speed.reading,
    "search": search_power.main,
    "least-k": least_k.main,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks")
    parser.add_argument("part", nargs="?", choices=PARTS, default="speed")
    PARTS[parser.parse_args().part]()
