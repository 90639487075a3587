"""A family's limits ahead of its formulas, where those take long."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from verify.cli.shell import INTERRUPTED, TOO_LARGE, Report, say

if TYPE_CHECKING:
    from instances import Instance


def takes_long(instance: "Instance", order: str | None) -> bool:
    """Whether this is a family whose limits can be had far sooner than its formulas."""
    from verify.axes import Order, arrival_of_policy
    from verify.questions.limits import has_costly_formulas

    if instance.parameter is None or instance.scenarios or instance.is_continuous:
        return False
    arrival = arrival_of_policy(order, None, instance)
    return arrival.order not in (Order.WORST, Order.BEST) and has_costly_formulas(instance, instance.parameter, arrival)


def unless_stopped(in_full: Callable[[], Report], limits: Report, preview: str) -> Report:
    """Show the limits at once, and go on to the formulas. If those are stopped, the limits are the result."""
    from verify.work.supervisor import stopping_early

    for line in (*preview.splitlines()[:-1], "The formulas follow, and may take long. --limits stops here."):
        say(line)
    refusals: list[str] = []
    try:
        with stopping_early(refusals.append):
            return in_full()
    except KeyboardInterrupt:
        return limits._replace(status=INTERRUPTED)
    return limits._replace(status=TOO_LARGE, refusal=refusals[0])
