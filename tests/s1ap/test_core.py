"""What the test core sends to base stations on pycrate, of its own accord and for a CBC."""

import itertools

import codec
from chain import ACCEPTED, BaseStation, Cbc, Chain, Enb, Gnb, key_of, tai
from errors import REJECT, TOO_EARLY, TRANSFER, bad_ies, error
from harness import (
    AREAS,
    CELL_ID,
    CMAS,
    CMAS_2,
    CMAS_3,
    ECGI,
    ETWS,
    EVERYWHERE,
    PATIENCE,
    PLMN,
    TAI,
    heard,
    identity,
    page,
)
from ngap import GNB, NCGI, NG, NR_TAI, TEXT, WARNING, WELCOME

WRITE = "WriteReplaceWarningRequest"
CONTENTS = "WarningMessageContents"
ALONE = {"ConcurrentWarningMessageIndicator": None, "NumberofBroadcastRequest": 500}
TWIN = ECGI | {"cell-ID": (CELL_ID + 1, 28)}


class Script(Chain):
    def test_a_gnb_is_set_up_and_gets_the_requests_of_the_command_line(self):
        warning = (
            f"--message-id 4380 --serial 0x4011 --cb-data {WARNING[CONTENTS].hex()} --dcs 0x48"
        )
        self.start_core(f"{warning} --kill-after 0s --kill-all 1ms --cell-id 0xfedcba987,0x66c000")
        gnb = Gnb(self)
        self.assertEqual(gnb.welcome, WELCOME | {"AMFName": "warncast test-mme"})
        cells = [NCGI | {"nRCellIdentity": (0xFEDCBA987, 36)}, NCGI]
        areas = {"WarningAreaList": ("nR-CGIListForWarning", cells)}
        self.assertEqual(gnb.response(WRITE, CMAS), WARNING | areas)
        completed = {"BroadcastCompletedAreaList": ("cellIDBroadcastNR", [{"nR-CGI": NCGI}])}
        gnb.tell("WriteReplaceWarningResponse", **identity(CMAS), **completed)
        for key, more in [(CMAS, {}), ((0, 0), {"CancelAllWarningMessages": "true"})]:
            self.assertEqual(gnb.response("PWSCancelRequest", key), areas | more)
            gnb.tell("PWSCancelResponse", **identity(key))
        self.assertEqual(self.core.process.wait(PATIENCE), 0, self.core.log())
        self.assertIn("gNB 0x19b: 4380 serial 0x4011 is on air in cell 0x66c000", self.core.log())

    def test_a_cell_that_connects_twice_counts_once(self):
        self.start_core("--text x --serial 0x4011 --cells 2")

        def take_warning(cell):
            enb = Enb(self)
            enb.response(WRITE, CMAS)
            completed = {"BroadcastCompletedAreaList": ("cellID-Broadcast", [{"eCGI": cell}])}
            enb.tell("WriteReplaceWarningResponse", **identity(CMAS), **completed)
            return enb

        for _ in range(3):
            self.leave(take_warning(ECGI))
        self.assertIsNone(self.core.process.poll())
        take_warning(TWIN)
        self.assertEqual(self.core.process.wait(PATIENCE), 0, self.core.log())

    def test_a_faulty_setup_is_answered_as_clause_10_asks(self):
        self.start_core()
        gnb = BaseStation(self, NG)
        node = (27, "reject", bytes.fromhex("0000f1100000066c"))
        areas = (102, "reject", bytes.fromhex("00000000070000f11000000008"))
        gnb.send(codec.raw(21, [node]))
        missing = bad_ies((102, "reject", "missing"))
        failure = {"Cause": ("protocol", REJECT), "CriticalityDiagnostics": missing}
        self.assertEqual(gnb.expect("NGSetupFailure"), failure)
        gnb.send(codec.raw(21, [node, (102, "reject", b"\0")]))
        self.assertEqual([gnb.receive()], error(TRANSFER, 21))
        gnb.send(codec.raw(34, [node], "ignore"))
        self.assertEqual([gnb.receive()], error(TOO_EARLY, 34, criticality="ignore"))
        gnb.send(codec.raw(21, [node, areas, (999, "notify", b"\0")]))
        noted = bad_ies((999, "notify", "not-understood"))
        self.assertEqual(gnb.expect("NGSetupResponse").get("CriticalityDiagnostics"), noted)


class Relay(Chain):
    def setUp(self):
        super().setUp()
        self.start_relay()

    def steps(self, station):
        """Whether each request so far starts or stops, and its key."""
        requests = station.requests(self.cbc)
        return [("start" if message == WRITE else "stop", key_of(it)) for message, it in requests]

    def enb(self, cell=ECGI, **more):
        """An eNB that has just started."""
        enb = Enb(self)
        enb.restart(cell, **more)
        self.cbc.expect("PWSRestartIndication")
        return enb

    def test_every_ie_is_passed_on_in_the_terms_of_each_protocol(self):
        enb, gnb = Enb(self), Gnb(self)
        same = page(TEXT) | {
            "WarningType": b"\x07\x80",
            "WarningSecurityInfo": bytes(range(50)),
            "WarningAreaCoordinates": bytes.fromhex("20") + bytes(7),
        }
        areas = ("tais", [TAI, tai(7)])
        numbers = {"ExtendedRepetitionPeriod": 131071, "NumberofBroadcastRequest": 65535}
        self.cbc.write(ETWS, WarningAreaList=areas, **numbers, **same)
        s1ap = numbers | {
            "WarningAreaList": ("trackingAreaListforWarning", areas[1]),
            "RepetitionPeriod": 4095,
            "ConcurrentWarningMessageIndicator": "true",
        }
        self.assertEqual(enb.response(WRITE, ETWS), same | s1ap)
        ngap = {
            "WarningAreaList": ("tAIListForWarning", [NR_TAI | {"tAC": b"\0\x12\x34"}, NR_TAI]),
            "RepetitionPeriod": 131071,
            "NumberOfBroadcastsRequested": 65535,
            "ConcurrentWarningMessageInd": "true",
        }
        self.assertEqual(gnb.response(WRITE, ETWS), same | ngap)

        # SBc-AP's ordinary period goes one further than S1AP's, but means no more.
        self.cbc.write(CMAS, RepetitionPeriod=4096)
        self.assertEqual(enb.response(WRITE, CMAS)["RepetitionPeriod"], 4095)
        self.assertEqual(gnb.response(WRITE, CMAS)["RepetitionPeriod"], 4095)

        self.cbc.stop(CMAS, StopAll="true", WarningAreaList=("emergencyAreas", AREAS))
        areas = {"WarningAreaList": ("emergencyAreaIDList", AREAS)}
        for station, message, flag in [
            (enb, "KillRequest", "KillAllWarningMessages"),
            (gnb, "PWSCancelRequest", "CancelAllWarningMessages"),
        ]:
            self.assertEqual(station.response(message, CMAS), areas | {flag: "true"})

    def test_the_capture_holds_all_three_protocols_as_tshark_is_given_them(self):
        stations = [Enb(self), Gnb(self)]
        self.cbc.write(CMAS)
        for station in stations:
            station.response(WRITE, CMAS)
        self.core.logged("CBC: sends")
        self.core.stop()
        capture = (self.folder / "core.pcap").read_bytes()
        self.assertEqual([packet in capture for packet in heard], [True] * 6)

    def test_an_lte_cell_under_the_amf_is_reached_and_reported_as_lte(self):
        node = {"pLMNIdentity": PLMN, "ngENB-ID": ("macroNgENB-ID", (0x19B, 20))}
        cell = {"pLMNIdentity": PLMN, "eUTRACellIdentity": (CELL_ID, 28)}
        ng_enb = Gnb(self, ("globalNgENB-ID", node))
        ng_enb.restart(("globalNgENB-ID", node), ("eUTRA-CGIListforRestart", [cell]))
        restart = self.cbc.expect("PWSRestartIndication")
        self.assertEqual((restart["OwnCells"], restart["TAIs5GS"]), ([ECGI], [NR_TAI]))
        self.cbc.write(CMAS, WarningAreaList5GS=("cells", [ECGI]), SendIndication="true")
        named = ng_enb.response(WRITE, CMAS)["WarningAreaList"]
        self.assertEqual(named, ("eUTRA-CGIListForWarning", [cell]))
        completed = {"BroadcastCompletedAreaList": ("cellIDBroadcastEUTRA", [{"eUTRA-CGI": cell}])}
        ng_enb.tell("WriteReplaceWarningResponse", **identity(CMAS), **completed)
        scheduled = self.cbc.response("WriteReplaceWarningIndication", CMAS)
        self.assertEqual(scheduled, {"Scheduled": {"cells": [{"cell": ECGI}]}})

    def test_a_latecomer_gets_what_is_neither_replaced_nor_stopped_nor_over(self):
        self.cbc.write(CMAS)
        self.cbc.write(CMAS_2, **ALONE)
        self.cbc.write(CMAS_3)
        self.cbc.write(ETWS, RepetitionPeriod=0, NumberofBroadcastRequest=1)
        self.cbc.stop(CMAS_3, TAIs=[tai(7)])

        numbers = itertools.count()

        def rest():
            node = ("globalGNB-ID", GNB | {"gNB-ID": ("gNB-ID", (next(numbers), 22))})
            requests = {key_of(it): it for _, it in Gnb(self, node).requests(self.cbc)}
            return ETWS not in requests and requests

        requests = self.core.wait_for("end of the single broadcast", rest)
        self.assertEqual(set(requests), {CMAS_2})
        self.assertIn(requests[CMAS_2]["NumberOfBroadcastsRequested"], range(1, 500))
        self.assertNotIn("ConcurrentWarningMessageInd", requests[CMAS_2])
        self.assertEqual(self.steps(Enb(self)), [("start", CMAS_2), ("start", CMAS_3)])

    def test_a_stop_that_was_missed_or_not_answered_comes_first_on_the_next_link(self):
        enb = self.enb()
        for key in (CMAS, CMAS_2, CMAS_3):
            self.cbc.write(key)
        self.cbc.stop(CMAS)
        self.leave(enb)
        self.cbc.stop(CMAS_2)
        expected = [("stop", CMAS), ("stop", CMAS_2), ("start", CMAS_3)]
        self.assertEqual(self.steps(Enb(self)), expected)

    def test_cells_that_share_a_base_station_identity_each_get_the_stops_that_they_missed(self):
        away, stays = self.enb(), self.enb(TWIN)
        self.leave(away)
        self.cbc.stop(CMAS)
        stays.response("KillRequest", CMAS)
        stays.tell("KillResponse", **identity(CMAS))
        self.core.logged("is stopped")
        # Neither the twin that stayed nor one that is new stands in for the cell that is away.
        new = self.enb(ECGI | {"cell-ID": (CELL_ID + 2, 28)})
        new.tell("KillResponse", **identity(CMAS))
        self.core.logged("(?s)is stopped.*is stopped")
        back = self.enb()
        self.assertEqual(self.steps(back), [("stop", CMAS)])

        back.tell("KillResponse", **identity(CMAS))
        self.leave(back)
        self.assertEqual(self.steps(Enb(self)), [])

    def test_a_cell_whose_identity_another_has_gets_the_stops_that_it_missed(self):
        away, stays = self.enb(), self.enb()
        self.core.logged("two base stations share the identity of cell")
        self.leave(away)
        self.cbc.stop(CMAS)
        stays.response("KillRequest", CMAS)
        stays.tell("KillResponse", **identity(CMAS))
        self.core.logged("is stopped")
        self.assertEqual(self.steps(Enb(self)), [("stop", CMAS)])

    def test_a_cell_that_restarts_gets_recent_stops_again_though_it_has_answered_them(self):
        enb = self.enb()
        for key in (CMAS, CMAS_2):
            self.cbc.stop(key)
            enb.response("KillRequest", key)
            enb.tell("KillResponse", **identity(key))
        self.cbc.write(CMAS_2)
        enb.response(WRITE, CMAS_2)
        self.leave(enb)
        self.assertEqual(self.steps(self.enb()), [("start", CMAS_2), ("stop", CMAS)])

    def test_only_the_cell_that_missed_a_stop_of_everything_gets_it(self):
        def stops_all(station):
            return ["KillAllWarningMessages" in it for _, it in station.requests(self.cbc)]

        gone, stays = self.enb(), self.enb(TWIN)
        self.leave(gone)
        keys = [(4380, n << 4) for n in range(65)]
        for key in keys:
            self.cbc.stop(key, **{"StopAll": "true"} if key == keys[0] else {})
            stays.response("KillRequest", key)
            stays.tell("KillResponse", **identity(key))
        self.leave(stays)
        self.assertEqual(stops_all(self.enb(TWIN)), [False] * 64)
        self.assertEqual(stops_all(self.enb()), [False] * 64 + [True])

    def test_a_stop_for_one_cell_leaves_the_others_of_its_base_station_to_be_reloaded(self):
        self.cbc.write(CMAS)
        self.cbc.stop(CMAS, WarningAreaList=("cells", [ECGI]))
        self.assertEqual(self.steps(self.enb()), [("stop", CMAS)])
        [*_, (message, values)] = self.enb(TWIN).requests(self.cbc)
        self.assertEqual((message, values["WarningAreaList"]), (WRITE, ("cellIDList", [TWIN])))

    def test_a_cbc_hears_of_an_error_and_of_an_answer_that_never_comes(self):
        enb = Enb(self)
        self.cbc.write(CMAS, SendIndication="true")
        enb.tell("ErrorIndication", Cause=("misc", "unspecified"))
        self.assertEqual(self.cbc.response("WriteReplaceWarningIndication", CMAS), {})
        self.cbc.stop(CMAS, SendIndication="true")
        enb.close()
        self.assertEqual(self.cbc.response("StopWarningIndication", CMAS), {})

    def test_a_17th_cbc_is_turned_away(self):
        _others = [Cbc(self) for _ in range(15)]
        self.assertEqual(Cbc(self).recv(1), b"")
        self.core.logged("CBC: error: a further one is turned away")
        self.assertEqual(self.cbc.stop(CMAS), ACCEPTED)

    def test_a_cell_that_comes_back_is_known_to_lie_outside_a_stop(self):
        self.leave(self.enb(EmergencyAreaIDListForRestart=AREAS[:1]))
        self.cbc.write(CMAS)
        self.cbc.write(CMAS_2)
        self.cbc.stop(CMAS_2, WarningAreaList=("emergencyAreas", AREAS[1:]))
        enb = Enb(self)
        self.assertEqual(self.steps(enb), [("stop", CMAS_2), ("start", CMAS)])
        completed = {"BroadcastCompletedAreaList": EVERYWHERE}
        enb.tell("WriteReplaceWarningResponse", **identity(CMAS), **completed)
        self.core.logged("is on air")
        self.assertEqual(self.steps(enb), [("start", CMAS), ("start", CMAS_2)])

    def test_stops_are_relayed_though_the_cbc_waits_for_no_answer(self):
        gnb, hasty = Gnb(self), Cbc(self)
        hasty.tell("StopWarningRequest", **identity(CMAS))
        gnb.response("PWSCancelRequest", CMAS)
        with self.core.frozen():
            for key in (CMAS_2, CMAS_3, ETWS):
                hasty.tell("StopWarningRequest", **identity(key))
            hasty.close()
        self.core.logged("CBC: disconnected")
        self.assertEqual(self.steps(gnb), [("stop", key) for key in (CMAS_2, CMAS_3, ETWS)])

    def test_a_base_station_that_reads_nothing_holds_up_no_other_even_when_the_core_is_full(self):
        _deaf, gnb = Enb(self), Gnb(self)
        # Together they are more than a socket holds.
        longest = {CONTENTS: WARNING[CONTENTS].ljust(9600)}
        keys = [(4372, n << 4) for n in range(64)]
        for key in keys * 4:
            self.assertEqual(self.cbc.write(key, **longest), ACCEPTED)
            gnb.response(WRITE, key)
            gnb.tell("WriteReplaceWarningResponse", **identity(key))
        self.assertEqual(self.cbc.write(CMAS_3), {"Cause": 7})
        self.assertEqual(self.cbc.stop(keys[0]), ACCEPTED)
        self.assertEqual(self.cbc.write(CMAS_3), ACCEPTED)
        self.assertEqual(self.steps(gnb), [("stop", keys[0]), ("start", CMAS_3)])
