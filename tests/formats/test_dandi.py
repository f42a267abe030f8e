"""Reading from the archive. Every request goes to a stand-in on loopback."""

import gc
import json

import pytest

import subpop_core as subpop
from subpop_core.readers.dandi.address import ARCHIVE, EXAMPLE, Address, archive, parsed
from subpop_core.readers.dandi.reader import AssetStream, forget_blocks
from subpop_core.readers.dandi.service import may_be_store
from subpop_dashboard.cli.main import main
from subpop_dashboard.workspace.personal import PersonalWorkspace
from subpop_dashboard.workspace.store.records import LOCAL
from tests.dandi_stand_in import CITATION, KEY, VERSION, Dandiset, Site, StandIn, with_traces
from tests.formats import samples
from tests.visitor import LocalVisitor

ONE, ID = "dandi:000001/sub-a/one.nwb", "0a1b2c3d-0000-4000-8000-00000000abcd"
MOTOR = {"align": "start_time+pole_in_time", "stimulus": "type", "window": (0, 2.5)}
MOTOR["where"] = ["is_good=1", "response=correct"]


def refusal(address):
    return str(samples.refusal(address))


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("archive")
    for seed, name in enumerate(("one", "two")):
        subpop.write(subpop.simulate("seven-neurons", seed), folder / f"{name}.nwb")
    return folder / "one.nwb", folder / "two.nwb"


@pytest.fixture
def dandi(files, monkeypatch):
    one, two = files
    listed = {"sub-a/one.nwb": one, "sub-a/two.nwb": two, "sub-b/one.nwb.old.nwb": two}
    listed |= {"sub-c/cut.nwb.zarr": None, "sub-c/film.avi": one, "sub-d/é & 1.nwb": one}
    sets = {"000001": Dandiset(listed), "000002": Dandiset({"a.nwb": one}, False, embargoed=True)}
    with StandIn(sets) as stand_in:
        monkeypatch.setenv("SUBPOP_DANDI", stand_in.url)
        yield stand_in


@pytest.fixture
def elsewhere():
    """A site that must never be asked."""
    yield (site := Site())
    site.close()
    assert site.seen == []


def test_the_suite_has_the_archive_turned_off():
    assert archive() is None
    assert "turned off" in refusal(EXAMPLE)


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        (" 6 ", Address("000006")),
        (f"DANDI:000006/{VERSION}", Address("000006", VERSION)),
        ("dandi:000006/draft/Sub-1/a.nwb", Address("000006", "draft", "Sub-1/a.nwb")),
        (f"dandi://dandi/000006@{VERSION}/a.nwb", Address("000006", VERSION, "a.nwb")),
        (f"https://doi.org/10.48324/dandi.000006/{VERSION}", Address("000006", VERSION)),
        (
            "https://dandiarchive.org/dandiset/000006/draft/files?location=sub-1%2F&page=1",
            Address("000006", "draft", "sub-1/"),
        ),
        (f"{ARCHIVE}/assets/{ID}/download/", Address(asset=ID)),
        (
            f"{ARCHIVE}/dandisets/000006/versions/draft/assets/{ID}/download/",
            Address("000006", "draft", asset=ID),
        ),
    ],
)
def test_addresses(text, meaning):
    assert parsed(text) == meaning == parsed(str(meaning))


@pytest.mark.parametrize(
    ("link", "allowed"),
    [
        ("https://dandiarchive.s3.amazonaws.com/blobs/a?X-Amz-Signature=1", True),
        ("http://dandiarchive.s3.amazonaws.com/blobs/a", False),
        ("https://127.0.0.1/a", False),
        ("https://192.0.2.1/a", False),
        ("https://[::1]/a", False),
        ("https://localhost./a", False),
        ("https://printer/a", False),
        ("https://a.example@printer/a", False),
        ("file:///a.nwb", False),
    ],
)
def test_what_may_be_the_store(link, allowed):
    assert may_be_store(link, ARCHIVE) is allowed


def test_an_archive_on_this_computer_cannot_lead_off_it():
    assert not may_be_store("https://store.example/a", "http://127.0.0.1:1/api")


def test_a_file_reads_as_it_does_from_disk_and_is_credited(dandi, files):
    asset = dandi.sets["000001"].ids["sub-a/one.nwb"]
    nested = f"{dandi.url}/dandisets/000001/versions/{VERSION}/assets/{asset}/download/"
    for address in (f"{dandi.url}/assets/{asset}/", nested, "dandi:000001/sub-d/é & 1.nwb", ONE):
        recording = subpop.read(address)
        assert recording.checksum() == subpop.read(files[0]).checksum()
    [credit] = recording.select(["1"]).credits
    assert (credit.name, credit.version) == ("DANDI:000001", VERSION)
    assert (credit.licence, credit.citation) == ("CC-BY-4.0", CITATION)


def test_a_folder_is_listed_across_pages_or_joined(dandi, elsewhere):
    dandi.next_base = elsewhere.url
    assert "5 NWB files" in (said := refusal("dandi:000001")) and "sub-d/é & 1.nwb" in said
    together = subpop.read("dandi:000001/sub-a/", sessions=True)
    assert [session.name for session in together.sessions] == ["one", "two"]
    assert len(together.credits) == 1


@pytest.mark.parametrize(
    ("address", "cause"),
    [
        ("dandi:000009/a.nwb", "no dandiset 000009"),
        ("dandi:000001/0.200101.0000/sub-a/one.nwb", "in version 0.200101.0000"),
        ("dandi:000001/sub-a/three.nwb", "no NWB file"),
        (f"dandi:{ID}", "no asset"),
        ("dandi:000001/sub-c/cut.nwb.zarr", "Zarr"),
        ("dandi:000001/sub-c/film.avi", "not an NWB file"),
        ("dandi:000002/a.nwb", "embargoed"),
        ("dandi:12", "not a DANDI address"),
    ],
)
def test_refusals_name_the_cause_before_any_transfer(dandi, address, cause):
    assert cause in refusal(address)
    assert dandi.store.seen == []


def test_the_key_opens_an_embargoed_set_and_stays_with_the_archive(dandi, monkeypatch):
    monkeypatch.setenv("DANDI_API_KEY", "another")
    assert "not valid" in refusal("dandi:000002/a.nwb")
    monkeypatch.setenv("DANDI_API_KEY", KEY)
    assert subpop.read("dandi:000002/a.nwb").credits[0].version == "draft"
    assert dandi.store.seen and KEY not in json.dumps(dandi.store.seen)


def test_no_other_address_is_opened(dandi, elsewhere):
    assert "not a DANDI address" in refusal(f"{elsewhere.url}/api/assets/{ID}/download/")
    leading_away = lambda *request: (302, {"Location": elsewhere.url}, b"")  # noqa: E731
    dandi.store.answer = leading_away
    assert "status 302" in refusal(ONE)
    dandi.store_base = "file://"
    assert "cannot be its store" in refusal(ONE)
    dandi.api.answer = leading_away
    assert "status 302" in refusal(ONE)


def test_offline(dandi, monkeypatch):
    (closed := Site()).close()
    dandi.store_base = closed.url
    assert "Cannot reach DANDI's store" in refusal(ONE)
    monkeypatch.setenv("SUBPOP_DANDI", closed.url)
    assert "offline" in refusal(ONE)


def test_passing_failures_and_expired_links_are_overcome(dandi, files):
    dandi.api.failures, dandi.store.failures = [429, 502], [503, "cut", None, 500]
    dandi.link_lasts = 2
    assert subpop.read(ONE).checksum() == subpop.read(files[0]).checksum()
    assert len(dandi.links) > 1 and dandi.store.failures == []


@pytest.mark.parametrize(
    ("failures", "changes", "cause"),
    [
        ([None, *[503] * 4], {}, "busy or down"),
        ([None, *["cut"] * 3], {}, "breaking off"),
        ([404], {}, "store does not have it"),
        ([], {"link_lasts": 0}, "even a fresh link"),
        ([], {"ignores_ranges": True}, "status 200"),
    ],
)
def test_lasting_failures_are_not_taken_for_a_damaged_file(dandi, failures, changes, cause):
    dandi.store.failures = failures
    vars(dandi).update(changes)
    assert cause in refusal(ONE)


def test_a_failed_transfer_leaves_nothing_for_hdf5_to_close_at_exit(dandi):
    dandi.store.failures = [404]
    assert "does not have it" in refusal(ONE)
    gc.collect()
    assert not any(type(one) is AssetStream for one in gc.get_objects())


def test_little_of_a_large_file_is_transferred_and_only_once(dandi, files, tmp_path):
    large = with_traces(files[0], tmp_path / "large.nwb")
    dandi.sets["000003"] = Dandiset({"large.nwb": large})
    assert subpop.read("dandi:000003").checksum() == subpop.read(files[0]).checksum()
    assert large.stat().st_size > 2e9 and 0 < (sent := dandi.store.sent) < 2e6
    subpop.read("dandi:000003", stimulus="trial")
    assert dandi.store.sent == sent
    forget_blocks()


def test_the_report_has_the_version_licence_and_citation(dandi, tmp_path):
    report = tmp_path / "report.html"
    assert main(["sp", ONE, "--report", str(report)]) == 0
    methods = report.read_text().partition('<p id="methods">')[2].partition("<script>")[0]
    assert "CC-BY-4.0" in methods and "set &lt;i&gt;for tests" in methods
    assert f"subpop sp dandi:000001/{VERSION}/sub-a/one.nwb" in methods


def test_from_a_number_to_a_stored_recording(dandi, visitor, monkeypatch):
    assert "Open a real recording" in visitor.open("/").text()
    visitor.open("/import").set("dandi-address", "value", "1")
    assert dandi.api.seen == []
    visitor.press("Look it up")
    assert "5 NWB files" in visitor.text() and "Zarr cannot be read" in visitor.text()
    visitor.set("dandi-narrow", "value", "TWO")
    assert "1 NWB file." in visitor.text()
    visitor.press("two.nwb")
    visitor.press("Continue to the search")
    [info] = PersonalWorkspace(visitor.workspace, LOCAL).recordings()
    assert info.name == "two" and info.origin.files == (f"dandi:000001/{VERSION}/sub-a/two.nwb",)
    assert info.origin.credits[0].citation == CITATION and "CC-BY-4.0" in visitor.text()

    monkeypatch.setenv("SUBPOP_DANDI", "off")
    dandi.api.seen.clear()
    visitor.press("Change the import")
    assert "spikes stored from them" in visitor.text()
    assert "DANDI" not in visitor.open("/").text() + visitor.open("/import").text()
    for page in ("/dandi?address=1", f"/import?dandi={ONE}"):
        assert "turned off" in visitor.open(page).text()
    assert dandi.api.seen == []


def test_a_shared_server_does_not_lend_its_key(dandi, tmp_path, monkeypatch):
    monkeypatch.setenv("DANDI_API_KEY", KEY)
    visitor = LocalVisitor(tmp_path, headers={"X-User": "ada"}, user_header="X-User")
    for page in ("/dandi?address=2", "/import?dandi=dandi:000002/a.nwb"):
        assert "only public data" in visitor.open(page).text()
    assert KEY not in json.dumps(dandi.api.seen)


def test_the_example_on_the_home_page(dandi, visitor, public_data):
    motor = public_data / "nwb" / "motor_cortex_66.nwb"
    dandi.sets["000006"] = Dandiset({parsed(EXAMPLE).path: motor})
    assert subpop.read(EXAMPLE, **MOTOR).checksum() == subpop.read(motor, **MOTOR).checksum()
    link = visitor.open("/").get("home-real", "href")
    assert "140,968" in visitor.open(link).text()
