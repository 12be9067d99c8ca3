"""The host program's settings for `decimal` neither matter nor change."""

import decimal

import dynflow
from dynflow.quantities.display.ticks import ticks


def test_stated_digits_do_not_depend_on_the_hosts_context():
    with decimal.localcontext(decimal.Context(3, decimal.ROUND_DOWN)) as host:
        text = str(dynflow.scalar("10.00001238 V", u="0.00000279 V"))
        marks = ticks(1000.05, 1000.35, 4)
    assert "(10.0000124 ± 0.0000056) V" in text
    assert list(marks.values()) == ["1000.1", "1000.2", "1000.3"]
    assert not any(host.flags.values())
