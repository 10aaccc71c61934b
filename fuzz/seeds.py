"""Writes the fuzzers' first inputs: seeds.py PROGRAM FOLDER.

They come from the examples, from the program's own captures, and from the shared material if it
is there.
"""

import hashlib
import json
import os
import struct
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).parent.parent
SHARED = Path(os.environ.get("WARNCAST_SHARED", ROOT.parent / "shared"))
SEPARATOR = b"\n--next--\n"
# An S1 Setup Response of network 001/01, without which a cell takes no warning.
SETUP_RESPONSE = bytes.fromhex("201100170000020069000b000000f11000000001000100574001ff")
KILL = bytes.fromhex("002b000f000002006f0002111c007000027000")
NG_SETUP_RESPONSE = bytes.fromhex(
    "201500270000040001000300006100600008000000f11001004000564001ff005000080000f11000000008"
)
PAGE = "4120" + "20" * 80 + "02"
NG_WRITE = bytes.fromhex(
    "0033007f00000700230002111c005f00023000005700020001002f000200000014400148"
    f"007b4056005301{PAGE}0011000100"
)
PWS_CANCEL = bytes.fromhex("0020000f00000200230002111c005f00023000")
# A test core's links are 0 for the CBC, 1 for an eNB and 2 for a gNB.
RELAYED = [
    "01 0011001f000003003b00080000f110000019b00040000700048d0000f1100089400100",
    "02 00150025000003001b00080000f1100000066c0066000d00000000070000f110000000080015400100",
    (
        "00 000000808400000800050002111c000b00023000000a00020001000700020000000340014800104056"
        f"005301{PAGE}00140001000018400100"
    ),
    "02 2033001f00000300230002111c005f00023000000d400c6000000000f11000066c0000",
    "00 0001000f00000200050002111c000b00023000",
]
# What a modem, Android's log and a rig print.
PHONE_LINES = [
    f"+CBM: 88\nC011111C0F22{PAGE[:-2]}\n+CBM: 88\nC011111C0F12{PAGE[:-2]}",
    f"+CBM: 90\n01111CC0114801{PAGE}",
    "+CBM: 17,4380,16,1,2\nen\rTest\n+CBM: 17,4380,72,2,2\n0041",
    (
        "D/GsmCellBroadcastHandler: Dispatching SmsCbMessage{serialNumber=1, serviceCategory=4352, "
        "body=A\nD/GsmCellBroadcastHandler: B, priority=3, SmsCbEtwsInfo{warningType=0}}\n"
        "D/CBAlertService: onStartCommand: SHOW_NEW_ALERT\nD/CBAlertService: ignoring alert\n"
        "D/GsmCellBroadcastHandler: Duplicate message detected. serialNumber=1 serviceCategory=2"
    ),
    '{"event":"alert","message_id":4352,"serial":"0x1","text":"A","disaster":"test"}',
    '{"event":"hello","can":["position"],"details":{"A":"B"}}\n{"event":"refused","reason":"A"}',
]

Seeds = Iterator[tuple[str, bytes]]


def capture_of(program: str, cell: str, warning: Path) -> bytes:
    """The pcap file of a short run."""
    with tempfile.TemporaryDirectory() as folder:
        config, capture = Path(folder, "cell.toml"), Path(folder, "air.pcap")
        config.write_text(cell)
        files = ["--config", str(config), "--send", str(warning), "--pcap", str(capture)]
        run = [program, "run", "--duration", "400ms", *files]
        subprocess.run(run, check=True, capture_output=True)
        return capture.read_bytes()


def captured(program: str, cell: str, warning: Path) -> Iterator[tuple[int, bytes]]:
    """The time in microseconds and the PDU of each packet of a short run."""
    packets = capture_of(program, cell, warning)[24:]
    while packets:
        seconds, micros, length = struct.unpack_from("<III", packets)
        # Before the PDU stand the dissector's name, with a tag and a length, and an end tag.
        start = 16 + 4 + int.from_bytes(packets[18:20], "big") + 4
        yield 1_000_000 * seconds + micros, packets[start : 16 + length]
        packets = packets[16 + length :]


def captured_blocks(program: str, cell: str, warning: Path) -> Iterator[tuple[int, bool, bytes]]:
    """The time in ms, whether it is a page, and the octets of each block of an LTE cell."""
    for micros, frame in captured(program, cell, warning):
        if frame[2] != 0:
            yield micros // 1000, frame[2] == 1, frame[10:]


def nr_blocks(program: str, warning: Path) -> Seeds:
    parts, before = [], 0
    for micros, block in captured(program, "cell.rat = 'nr'\ncell.band = 78", warning):
        if len(block) > 3:
            parts.append(bytes([(micros - before) // 500]) + block)
            before = micros
            yield "nr-rrc", b"\0" + block
    yield "nr-rrc", SEPARATOR.join(parts)


def wav_files() -> Seeds:
    for code, bits in [(1, 8), (1, 16), (1, 24), (3, 32), (0xFFFE, 16)]:
        form = struct.pack("<HHIIHH", code, 2, 1_920_000, 480_000 * bits, bits // 4, bits)
        if code == 0xFFFE:
            form += bytes.fromhex("16001000030000000100000000001000800000aa00389b71")
        chunks = (
            b"fmt " + struct.pack("<I", len(form)) + form + b"data\x30\0\0\0" + bytes(range(48))
        )
        yield "wav", b"RIFF" + struct.pack("<I", 4 + len(chunks)) + b"WAVE" + chunks
        sizes = b"ds64" + struct.pack("<IQQQI", 28, 200, 48, 12, 0)
        yield "wav", b"RF64\xff\xff\xff\xffWAVE" + sizes + chunks


def from_runs(program: str) -> Seeds:
    experiments = "[experiments]\npaging_blocks = true\netws_tag = 'serial'"
    for warning in (ROOT / "configs/warnings").iterdir():
        yield "cap", warning.read_bytes()
        yield from nr_blocks(program, warning)
        for rat in ["lte", "nr"]:
            yield "capture", capture_of(program, f"cell.rat = '{rat}'", warning)
        for cell in ["", experiments]:
            parts, pages, before = [], b"", 0
            for time, is_page, block in captured_blocks(program, cell, warning):
                parts.append(bytes([time - before, is_page]) + block)
                pages += bytes([1, len(block)]) + block if is_page else b""
                before = time
                yield "rrc", b"\0" + parts[-1][1:]
            yield "rrc", SEPARATOR.join(parts)
            yield "paging-blocks", pages


def from_checkout() -> Seeds:
    files = [ROOT / "tests/import" / name for name in ["enb.conf", "sib.conf", "rr.conf"]]
    yield "srsran", SEPARATOR.join(file.read_bytes() for file in files)
    yield "ocudu", (ROOT / "docs/ocudu.md").read_bytes().split(b"```yaml")[1].split(b"```")[0]
    for fixture in (ROOT / "tests").glob("state_v*.jsonl"):
        yield "state", fixture.read_bytes()
        yield "state", fixture.read_bytes().splitlines()[1]
    for kind in range(3):
        yield "c-abi", bytes([kind]) + bytes(40) + bytes([6, 0, 200, 8, 0, 200]) * 8
    yield from wav_files()
    for case in (ROOT / "crates/phone-test").glob("**/*.toml"):
        yield "case", case.read_bytes()
    for lines in PHONE_LINES:
        yield "phone-lines", lines.encode()
    yield "s1ap", SETUP_RESPONSE
    yield "ngap", SEPARATOR.join([NG_SETUP_RESPONSE, NG_WRITE, PWS_CANCEL])
    yield "sbcap", SEPARATOR.join(map(bytes.fromhex, RELAYED))
    yield "cb-data", b"\x0f\x01" + bytes(82) + b"\x52"


def from_shared() -> Seeds:
    for alert in (SHARED / "cap").glob("*.xml"):
        yield "cap", alert.read_bytes()
    for metadata in (SHARED / "recordings").glob("*.sigmf-meta"):
        yield "sigmf", metadata.read_bytes() + SEPARATOR + bytes(range(64))
    for contents in (SHARED / "recordings").glob("*.json"):
        is_lte = not contents.name.startswith("nr-")
        for block in json.loads(contents.read_text()).get("blocks", []) if is_lte else []:
            yield "rrc", bytes([0, block["rnti"] == 0xFFFE]) + bytes.fromhex(block["block"])
    for vector in json.loads((SHARED / "vectors/s1ap.json").read_text())["vectors"]:
        yield "s1ap", SEPARATOR.join([SETUP_RESPONSE, bytes.fromhex(vector["hex"]), KILL])
    for vector in json.loads((SHARED / "vectors/cell-broadcast.json").read_text())["vectors"]:
        if vector["format"] == "umts":
            message = bytes.fromhex(vector["hex"])[5:]
            end = 2 + 83 * message[1]
            yield "cb-data", message[:end] + SEPARATOR + message[end + 2 :]


def main(program: str, folder: Path) -> None:
    shared = list(from_shared()) if SHARED.is_dir() else []
    for parser, seed in [*from_checkout(), *from_runs(program), *shared]:
        (folder / parser).mkdir(parents=True, exist_ok=True)
        (folder / parser / hashlib.sha1(seed).hexdigest()).write_bytes(seed)


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
