"""NeuroExplorer, Plexon and Spike2 files, laid out by Neo's own descriptions of their headers."""

import struct

import numpy as np
from neo.rawio import plexonrawio, spike2rawio

from tests.formats.lab import CLOCK, EVENTS, ONSETS, TRIALS, assert_holds, read
from tests.formats.samples import NEURON, nex, report

TICKS = 100_000
HASH = np.arange(0.0, 55, 0.02)
ADC, EVENT, LEVEL, WAVE_MARK, REAL_MARK = 1, 3, 4, 6, 7


def record(description, **values):
    filled = np.zeros(1, description)
    for name, value in values.items():
        filled[name] = value
    return filled.tobytes()


def plexon(units, last_block=b""):
    date = {"Year": 2021, "Month": 2, "Day": 3}
    counts = {"NumDSPChannels": 1, "NumEventChannels": 1, "NumSlowChannels": 1}
    gains = dict.fromkeys(["SpikePreAmpGain", "BitsPerSpikeSample"], 12)
    head = record(
        plexonrawio.GlobalHeader, Version=106, ADFrequency=TICKS, **date, **counts, **gains
    )
    head += record(plexonrawio.DspChannelHeader, Name=b"sig1", Channel=1, Gain=1)
    head += record(plexonrawio.EventChannelHeader, Name=b"ev1", Channel=1)
    head += record(plexonrawio.SlowChannelHeader, Name=b"FP1", ADFreq=1000, Gain=1, PreampGain=1)
    spikes = sorted((time, unit) for unit, train in units.items() for time in train)
    return head + b"".join(plexon_block(1, time, 1, unit) for time, unit in spikes) + last_block


def plexon_block(kind, time, channel, unit=0, words=0):
    fields = (kind, 0, round(time * TICKS), channel, unit, bool(words), words)
    return struct.pack("<HHIHHHH", *fields) + bytes(2 * words)


def spike2(*channels):
    """A channel is its kind, its title, and blocks of (first time, last time, items, bytes)."""
    clock = {"system_id": 6, "us_per_time": 10, "time_per_adc": 1, "dtime_base": 1e-6}
    heads = record(spike2rawio.headerDescription, channels=len(channels), **clock).ljust(512, b"\0")
    body, offset = b"", 512 + 140 * len(channels)
    for kind, title, blocks in channels:
        place = {"firstblock": offset + len(body), "blocks": len(blocks), "l_chan_dvd": 1000}
        described = {"kind": kind, "title": bytes([len(title)]) + title.encode(), "n_extra": 4}
        heads += record(spike2rawio.channelHeaderDesciption1, **place, **described).ljust(
            140, b"\0"
        )
        for first, last, items, content in blocks:
            following = offset + len(body) + 20 + len(content)
            times = round(first * TICKS), round(last * TICKS)
            body += struct.pack("<iiiihh", -1, following, *times, 1, items) + content
    return heads + body


def marks(units):
    rows = sorted((time, code) for code, train in units.items() for time in train)
    content = b"".join(struct.pack("<iii", round(time * TICKS), code, 0) for time, code in rows)
    return [(rows[0][0], rows[-1][0], len(rows), content)]


def edges(times):
    return [(times[0], times[-1], len(times), np.round(times * TICKS).astype("<i4").tobytes())]


def signal(*stretches):
    samples = [round((stop - start) * 100) for start, stop in stretches]
    return [(a, b - 0.01, n, bytes(2 * n)) for (a, b), n in zip(stretches, samples, strict=True)]


def test_waveforms_and_templates_are_not_further_neurons(saved):
    variables = [(NEURON, "sig1a", CLOCK[0]), (3, "sig1a_wf", CLOCK[0]), (3, "sig1a_template", [0])]
    assert_holds(read(saved(nex(*variables, (3, "sig2a_wf", CLOCK[1])), "a.nex"), **EVENTS), [0, 1])


def test_plexon_unit_0_is_unsorted(saved):
    recording = read(saved(plexon({0: HASH, 1: CLOCK[0], 2: CLOCK[1]}), "a.plx"), **EVENTS)
    assert_holds(recording, [0, 1])
    assert "Left out as unsorted" in report(recording)
    assert_holds(read(saved(plexon({0: CLOCK[0]}), "a.plx"), **EVENTS), [0])


def test_a_last_block_of_field_potential_cuts_no_spike_off(saved):
    content = plexon({1: CLOCK[0]}, plexon_block(5, 40.0, 0, words=10))
    assert_holds(read(saved(content, "a.plx"), **EVENTS), [0])


def test_a_pause_is_unobserved(saved):
    spikes = marks({1: CLOCK[0][(CLOCK[0] < 15) | (CLOCK[0] > 24)]})
    content = spike2((ADC, "LFP", signal((0, 15), (24, 60))), (WAVE_MARK, "nw", spikes))
    assert_holds(read(saved(content, "a.smr"), **EVENTS), [0], [0, 1, 2, *range(6, TRIALS)])


def test_spikes_between_the_stretches_of_a_signal_are_read(saved):
    bursts = signal(*((onset, onset + 0.2) for onset in ONSETS))
    content = spike2((ADC, "EMG", bursts), (WAVE_MARK, "nw", marks({1: CLOCK[0]})))
    assert_holds(read(saved(content, "a.smr"), **EVENTS), [0])


def test_code_0_a_thermometer_and_a_level_channel(saved):
    content = spike2(
        (WAVE_MARK, "nw", marks({0: HASH, 1: CLOCK[0]})),
        (REAL_MARK, "Temp", marks({0: np.arange(1.0, 50)})),
        (LEVEL, "Light", edges(np.c_[ONSETS, ONSETS + 1.5].ravel())),
    )
    recording = read(saved(content, "a.smr"))
    assert recording.spike_counts.tolist() == read({"a": CLOCK[0]}, **EVENTS).spike_counts.tolist()
    assert "not read as neurons: Temp" in report(recording)


def test_spikes_that_were_recorded_as_events(saved):
    channels = {"unit1": CLOCK[0], "unit2": CLOCK[1], "Trig": ONSETS}
    path = saved(spike2(*((EVENT, name, edges(one)) for name, one in channels.items())), "a.smr")
    assert_holds(read(path, align="Trig", events={"stim": EVENTS["events"]["stimulus"]}), [0, 1])
