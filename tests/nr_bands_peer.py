"""Checks NR cells against nrarfcn's tables of TS 38.104, with SIB1 and the MIB as pycrate reads them.

It reads one cell a line as JSON, from crates/nr/src/layout/tests.rs. It prints what is wrong, and the
bands and spacings that could stand alone but for which no cell came.
"""

import json
import sys
from collections.abc import Iterator
from typing import Any

import nrarfcn
from nrarfcn.tables import get_table
from pycrate_asn1dir.RRCNR import NR_RRC_Definitions as Rrc

RELEASE = 18
SHARED_SPECTRUM = {"n46", "n96", "n102"}
BANDS = {row[0]: row[1:] for row in get_table("bands_fr1", RELEASE).data}
CHANNELS = get_table("applicable_nrarfcn_fr1", RELEASE).data
SS_RASTERS = get_table("applicable_ss_raster_fr1", RELEASE).data


def hertz(megahertz: float) -> int:
    return round(megahertz * 1e6)


def decode(channel: Any, octets: str) -> Any:
    channel.from_uper(bytes.fromhex(octets))
    return channel()["message"]


def is_in(number: int, first: int, step: int, last: int) -> bool:
    return first <= number <= last and (number - first) % step == 0


def check_raster(cell: dict[str, Any]) -> Iterator[tuple[str, bool]]:
    band, khz, gscn = cell["band"], cell["scs_khz"], cell["gscn"]
    centre, half = cell["centre_hz"], hertz(cell["mhz"] / 2)
    low, high = map(hertz, BANDS[band][2:4])
    yield "edges", low <= centre - half and centre + half <= high
    yield "NR-ARFCN", hertz(nrarfcn.get_frequency(cell["nr_arfcn"])) == centre
    rows = [row for row in CHANNELS if row[0] == band and row[1] in (100, khz)]
    yield "channel raster", any(is_in(cell["nr_arfcn"], *row[5:8]) for row in rows)
    rows = [row for row in SS_RASTERS if row[:3] == [band, khz, cell["case"]]]
    if band == "n79" and cell["mhz"] >= 40:
        rows = rows[:1]
    yield "SS raster", any(gscn in row[6] if row[6] else is_in(gscn, *row[3:6]) for row in rows)


def check_messages(cell: dict[str, Any]) -> Iterator[tuple[str, bool]]:
    band, khz = cell["band"], cell["scs_khz"]
    mib = decode(Rrc.BCCH_BCH_Message, cell["mib"])[1]
    serving = decode(Rrc.BCCH_DL_SCH_Message, cell["sib1"])[1][1]["servingCellConfigCommon"]
    downlink = serving["downlinkConfigCommon"]["frequencyInfoDL"]
    carrier = downlink["scs-SpecificCarrierList"][0]
    yield "band", downlink["frequencyBandList"] == [{"freqBandIndicatorNR": int(band[1:])}]
    yield "spacing", carrier["subcarrierSpacing"] == f"kHz{khz}"
    yield "MIB", mib["subCarrierSpacingCommon"].startswith(f"scs{khz}")
    yield "k_SSB", mib["ssb-SubcarrierOffset"] == cell["k_ssb"] % 16
    half = carrier["carrierBandwidth"] * 6 * khz * 1000
    yield "width", 0.85 < 2 * half / hertz(cell["mhz"]) < 0.99
    above_point_a = (12 * downlink["offsetToPointA"] + cell["k_ssb"]) * 15_000 + 120_000 * khz
    ssb = hertz(nrarfcn.get_frequency_by_gscn(cell["gscn"]))
    yield "offsetToPointA", cell["centre_hz"] - half + above_point_a == ssb
    is_tdd = BANDS[band][4] == "TDD"
    yield "duplex", ("tdd-UL-DL-ConfigurationCommon" in serving) == is_tdd
    if not is_tdd:
        uplink = serving["uplinkConfigCommon"]["frequencyInfoUL"]
        half = uplink["scs-SpecificCarrierList"][0]["carrierBandwidth"] * 6 * khz * 1000
        centre = hertz(nrarfcn.get_frequency(uplink["absoluteFrequencyPointA"])) + half
        low, high, downlink_low, downlink_high = map(hertz, BANDS[band][:4])
        yield "uplink edges", low < centre - half and centre + half < high
        arfcn = nrarfcn.get_nrarfcn(centre / 1e6)
        yield "uplink raster", any(row[0] == band and is_in(arfcn, *row[2:5]) for row in CHANNELS)
        if high - low == downlink_high - downlink_low:
            yield "duplex spacing", cell["centre_hz"] - centre == downlink_low - low


def main() -> None:
    cells = [json.loads(line) for line in sys.stdin]
    faults = [
        f"{cell['band']} at {cell['scs_khz']} kHz, {cell['mhz']} MHz: {name}"
        for cell in cells
        for name, holds in [*check_raster(cell), *check_messages(cell)]
        if not holds
    ]
    standalone = {
        (band, khz)
        for band, khz, *_ in SS_RASTERS
        if BANDS[band][4] in ("FDD", "TDD") and band not in SHARED_SPECTRUM
    }
    covered = {(cell["band"], cell["scs_khz"]) for cell in cells}
    not_covered = sorted(standalone - covered)
    print(json.dumps({"cells": len(cells), "faults": faults, "not_covered": not_covered}))


main()
