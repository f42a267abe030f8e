"""Tell the layouts of a table apart: the first rule that fits reads it."""

from ....base.errors import InputError
from ... import names
from ...reading import Reading
from ...sources import Events, Source
from ...spelling import ungrouped
from ...trials.onset_lists import by_stimulus
from . import headed, headerless
from .loading import load_rows
from .sheet import Table


def read_table(table: Table, reading: Reading) -> Source:
    reading.excerpt(table.name, table.names, table.sample)
    if not table.has_header:
        return next(filter(None, (rule(table, reading) for rule in headerless.RULES)))
    if not table.sample:
        raise InputError(f"{table.name} has a header but no rows. Export it again with its data.")
    header = headed.Header(table)
    return next(filter(None, (rule(header, reading) for rule in headed.RULES)))


def read_events(table: Table, reading: Reading) -> Events:
    columns = load_rows(table, table.data_names, None, reading).columns
    columns = {
        name: column
        if names.roles_in([name]) & names.LABEL_ROLES
        else ungrouped(column, name, reading)
        for name, column in columns.items()
    }
    events = Events(table.name, columns)
    if not len(events):
        raise InputError(f"{table.name} has no rows. It needs one row a trial.", "events")
    return by_stimulus(columns, table.name, reading) or events
