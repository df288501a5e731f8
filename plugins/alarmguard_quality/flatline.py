"""Marks flat lines: 2 s or more in which a channel does not change."""

from alarmguard import Channel, Span, hookimpl
from alarmguard_quality._lines import as_spans, find_flat_lines


@hookimpl
def check_quality(channel: Channel) -> list[Span]:
    return as_spans(find_flat_lines(channel.samples, channel.rate_hz), channel, "flat line")
