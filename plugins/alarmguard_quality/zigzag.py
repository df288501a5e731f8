"""Marks zigzag lines: 2 s or more in which a channel's slope changes sign at every sample."""

from alarmguard import Channel, Span, hookimpl
from alarmguard_quality._lines import as_spans, find_zigzag_lines


@hookimpl
def check_quality(channel: Channel) -> list[Span]:
    return as_spans(find_zigzag_lines(channel.samples, channel.rate_hz), channel, "zigzag line")
