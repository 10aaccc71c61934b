"""S1 Setup, the indications, Reset, and MMEs that come and go."""

import time

import codec
from errors import TOO_EARLY
from harness import (
    AREAS,
    CELL_ID,
    CMAS,
    CMAS_2,
    ECGI,
    ENB,
    EVERYWHERE,
    GUMMEIS,
    PLMN,
    S1,
    TAI,
    Bench,
    identity,
    request,
)


class Setup(Bench):
    def test_the_cell_presents_itself(self):
        self.listen()
        self.start_cell()
        expected = {
            "Global_ENB_ID": ENB,
            "ENBname": "warncast",
            "SupportedTAs": [{"tAC": TAI["tAC"], "broadcastPLMNs": [PLMN]}],
            "PagingDRX": "v32",
        }
        self.assertEqual(self.accept(), expected)

    def test_a_home_enb_with_a_three_digit_mnc(self):
        self.listen()
        settings = 'home_enb = true\nenb_name = "Lab 7"'
        self.start_cell(settings, plmn="999123", more="[paging]\ncycle_ms = 1280")
        setup = self.accept()
        enb = {"pLMNidentity": b"\x99\x19\x32", "eNB-ID": ("homeENB-ID", (CELL_ID, 28))}
        self.assertEqual(setup["Global_ENB_ID"], enb)
        self.assertEqual((setup["ENBname"], setup["PagingDRX"]), ("Lab 7", "v128"))

    def test_a_refused_cell_waits_as_long_as_it_is_told(self):
        self.listen()
        self.start_cell()
        self.accept()
        refused = time.monotonic()
        self.link.tell("S1SetupFailure", Cause=("misc", "unknown-PLMN"), TimeToWait="v2s")
        self.accept()
        self.assertGreaterEqual(time.monotonic() - refused, 2)
        self.cell.logged("UnknownPlmn")

    def test_a_response_without_its_mandatory_ie_is_a_failure(self):
        self.listen()
        self.start_cell()
        self.accept()
        self.link.send(codec.raw(17, [(87, "ignore", b"\1")], kind=1))
        self.assertEqual(self.link.recv(99), b"")
        self.accept()

    def test_no_warning_is_taken_before_setup_is_complete(self):
        self.listen()
        self.start_cell()
        self.accept()
        self.link.send(request(CMAS))
        error = self.link.expect("ErrorIndication")
        self.assertEqual(error["Cause"], ("protocol", TOO_EARLY))
        self.assertEqual(error["CriticalityDiagnostics"]["procedureCode"], 36)
        self.assertEqual(self.cell.listed(), {})


class Indications(Bench):
    def test_a_cell_that_starts_asks_to_be_loaded(self):
        expected = {
            "ECGIListForRestart": [ECGI],
            "Global_ENB_ID": ENB,
            "TAIListForRestart": [TAI],
            "EmergencyAreaIDListForRestart": AREAS,
        }
        self.assertEqual(self.connect(), expected)

    def test_a_cell_that_stops_says_that_it_cannot_broadcast(self):
        self.connect()
        self.write(CMAS)
        self.cell.stop()
        expected = {"PWSfailedECGIList": [ECGI], "Global_ENB_ID": ENB}
        self.assertEqual(self.link.expect("PWSFailureIndication"), expected)


class Management(Bench):
    def test_a_reset_is_acknowledged_and_leaves_warnings_on_air(self):
        self.connect()
        self.write(CMAS)
        cause = ("radioNetwork", "x2-handover-triggered")
        self.link.tell("Reset", Cause=cause, ResetType=("s1-Interface", "reset-all"))
        self.assertEqual(self.link.expect("ResetAcknowledge"), {})
        self.cell.logged("radio network cause 35")

        def items(criticality):
            name = "UE-associatedLogicalS1-ConnectionItem"
            ids = [
                {"mME-UE-S1AP-ID": 2**32 - 1, "eNB-UE-S1AP-ID": 7},
                {"eNB-UE-S1AP-ID": 2**24 - 1},
            ]
            return [{"id": 91, "criticality": criticality, "value": (name, it)} for it in ids]

        cause = ("radioNetwork", "invalid-CSG-Id")
        self.link.tell("Reset", Cause=cause, ResetType=("partOfS1-Interface", items("reject")))
        self.assertEqual(list(self.link.expect("ResetAcknowledge").values()), [items("ignore")])
        self.assert_only_on_air(CMAS)

    def test_what_a_real_mme_sends_besides_is_taken_calmly(self):
        self.connect()
        self.link.tell(
            "MMEConfigurationUpdate",
            MMEname="new",
            ServedGUMMEIs=GUMMEIS,
            RelativeMMECapacity=3,
        )
        self.assertEqual(self.link.expect("MMEConfigurationUpdateAcknowledge"), {})
        self.assertEqual(self.answers_to(S1.encode("OverloadStop")), [])
        error = S1.encode("ErrorIndication", Cause=("protocol", "semantic-error"))
        self.assertEqual(self.answers_to(error), [])
        self.cell.logged("SemanticError")


class Losing(Bench):
    def test_the_cell_waits_for_an_mme_that_comes_late(self):
        self.start_cell()
        self.cell.logged("cannot reach the MME")
        self.listen()
        self.accept()
        self.welcome()
        self.link.expect("PWSRestartIndication")
        self.assertEqual(self.write(CMAS), EVERYWHERE)

    def test_warnings_outlive_the_mme_and_answer_to_the_next(self):
        self.connect()
        self.write(CMAS)
        self.listener.close()
        self.link.close()
        self.assert_only_on_air(CMAS)
        self.listen()
        self.accept()
        self.welcome()
        # No Restart Indication comes first, since the cell has lost nothing.
        self.assertEqual(self.kill(CMAS)[0], "cellID-Cancelled")
        self.link.close()
        self.accept()
        self.welcome()
        self.link.expect("PWSRestartIndication")

    def test_kills_are_carried_out_though_the_mme_waits_for_no_answer(self):
        self.connect()
        self.assertEqual([self.write(CMAS), self.write(CMAS_2)], [EVERYWHERE] * 2)
        with self.cell.frozen():
            self.link.tell("KillRequest", **identity(CMAS))
            self.link.tell("KillRequest", **identity(CMAS_2))
            self.link.close()
        self.accept()
        self.assertEqual(self.cell.listed(), {})

    def test_attempts_come_further_and_further_apart(self):
        self.listen()
        self.start_cell()
        self.accept()
        for least in (0.25, 0.5, 1):
            lost = time.monotonic()
            self.link.close()
            self.accept()
            self.assertGreaterEqual(time.monotonic() - lost, least)

    def test_an_mme_that_stops_reading_holds_up_nothing(self):
        self.connect()
        self.write(CMAS)
        self.link.settimeout(0.5)
        with self.assertRaises(OSError):
            while True:
                self.link.send(b"\xff")
        self.assert_only_on_air(CMAS)
        self.accept()


class HungCore(Bench):
    def test_a_core_that_reads_nothing_can_still_kill(self):
        self.connect()
        self.write(CMAS)
        # The answers to these fill the cell's socket, which takes 2 MiB at most.
        for _ in range(3500):
            self.link.send(self.marker)
        self.link.tell("KillRequest", **identity(CMAS))
        self.cell.logged("cancelled warning")
        self.assertEqual(self.cell.listed(), {})
