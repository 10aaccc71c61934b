"""Devices for `warncast test-phone`, which hear the cell through `warncast listen`.

    mock.py modem pdu|ucs2|ascii|mute    a modem on a pseudo-terminal, linked as `modem`
    mock.py logcat                       Android's log
    mock.py rig                          a lab's rig that reads the screen, and so knows no keys

The cell's address is taken from the file `log`. With a file `unplug`, a device goes at its
third alert.
"""

import json
import math
import os
import re
import subprocess
import sys
import threading
import time
import tty
from pathlib import Path

GSM = (
    "@£$¥èéùìòÇ\nØø\rÅåΔ_ΦΓΛΩΠΨΣΘΞ\x1bÆæßÉ !\"#¤%&'()*+,-./0123456789:;<=>?"
    "¡ABCDEFGHIJKLMNOPQRSTUVWXYZÄÖÑÜ§¿abcdefghijklmnopqrstuvwxyzäöñüà"
)
EXTENSION = dict(zip("Λ()/<=>¡e", "^{}\\[~]|€", strict=True))


def heard():
    while not (address := re.search(r"serving samples on (\S+),", Path("log").read_text())):
        time.sleep(0.02)
    command = [os.environ["MOCK_WARNCAST"], "listen", "-q", "--zmq", address[1], "--json"]
    alerts = 0
    with subprocess.Popen(command, stdout=subprocess.PIPE, stdin=subprocess.DEVNULL) as listen:
        for event in map(json.loads, listen.stdout):
            alerts += event["event"] == "alert"
            if alerts == 3 and Path("unplug").exists():
                listen.kill()
                os._exit(0)
            yield event


def is_inside(area, position):
    north, east = position
    for circle in area["circles"]:
        up, right = north - circle["centre"][0], east - circle["centre"][1]
        if 111.2 * math.hypot(up, right * math.cos(math.radians(north))) <= circle["radius_km"]:
            return True
    crossings = 0
    for corners in area["polygons"]:
        for (n1, e1), (n2, e2) in zip(corners, corners[1:] + corners[:1], strict=True):
            if (n1 > north) != (n2 > north):
                crossings += east < e1 + (north - n1) * (e2 - e1) / (n2 - n1)
    return crossings % 2 == 1


def fenced(events, position):
    """The events without the alerts for other places, which a trigger may bring back."""
    kept = {}
    for event in events:
        if event["event"] == "trigger":
            named = [kept[key] for key in event["warnings"] if key in kept]
            inside = [alert for alert in named if is_inside(alert["area"], position())]
            yield from named if inside and event["shared_area"] else inside
        elif event.get("area") and position() and not is_inside(event["area"], position()):
            kept[f"{event['message_id']}/{event['serial']:#06x}"] = event
        else:
            yield event


def page_lines(alert, mode):
    data, serial, identifier, dcs = bytes.fromhex(alert["cb_data"]), *key_of(alert), alert["dcs"]
    pages = [data[at : at + 82] for at in range(1, len(data), 83)]
    for number, page in enumerate(pages, 1):
        if mode == "pdu":
            yield f"+CBM: 88\r\n{serial:04X}{identifier:04X}{dcs:02X}{number:X}{data[0]:X}{page.hex()}"
            continue
        text = page.hex().upper()
        if dcs not in (0x11, 0x48):
            bits = int.from_bytes(page, "little")
            text = "".join(GSM[bits >> 7 * at & 127] for at in range(93))
            text = re.sub("\x1b(.)", lambda escape: EXTENSION[escape[1]], text)
            text = text.encode("utf-16-be").hex() if mode == "ucs2" else text
        yield f"+CBM: {serial},{identifier},{dcs},{number},{data[0]}\r\n{text}"


def key_of(alert):
    return alert["serial"], alert["message_id"]


def modem(mode):
    master, slave = os.openpty()
    tty.setraw(slave)
    os.symlink(os.ttyname(slave), "modem")
    taken, lock = set(), threading.Lock()
    refused = {"pdu": [], "ucs2": ["AT+CMGF=0"]}.get(mode, ["AT+CMGF=0", 'AT+CSCS="UCS2"'])

    def say(*lines):
        with lock:
            os.write(
                master, "".join(f"\r\n{line}\r\n" for line in lines).encode("ascii", "replace")
            )

    def answer():
        command = b""
        while mode != "mute":
            command += os.read(master, 1)
            if command.endswith(b"\r"):
                os.write(master, command)
                text, command = command.decode().strip(), b""
                is_refused = text in refused or text.startswith("AT+CNMI=2")
                taken.add("" if is_refused else text.split(",")[0])
                details = {"AT+CGMI": ["Mock"], "AT+CGMM": ["+CGMM: M<1>"]}.get(text, [])
                say("+CREG: 2", *details, "+CMS ERROR: 303" if is_refused else "OK")

    threading.Thread(target=answer, daemon=True).start()
    for event in heard():
        lengths = bytes.fromhex(event.get("cb_data", ""))[83::83]
        if lengths and max(lengths) <= 82 and {"AT+CSCB=0", "AT+CNMI=1"} <= taken:
            for page in reversed(list(page_lines(event, mode))):
                say("RING", page, '+CMTI: "SM",1')


def logcat():
    def log(tag, entry):
        print("".join(f"D/{tag}: {line}\n" for line in entry.split("\n")), end="", flush=True)

    def position():
        path = Path("position")
        return path.exists() and [float(degrees) for degrees in path.read_text().split(",")]

    print("--------- beginning of main", flush=True)
    for event in fenced(heard(), position):
        log("GsmCellBroadcastHandler", f"Found 0 messages since {time.ctime()}")
        if event["event"] not in ("alert", "duplicate"):
            continue
        serial, identifier = key_of(event)
        etws = f", SmsCbEtwsInfo{{warningType={identifier - 4352}}}" if identifier < 4360 else ""
        message = (
            f"SmsCbMessage{{geographicalScope={serial >> 14}, serialNumber={serial}, "
            f"location=[00101,1,257], serviceCategory={identifier}, language=null, "
            f"body={event.get('text', 'Stay calm.')}, priority=3{etws}, geo=null}}"
        )
        if event["event"] == "duplicate":
            log("GsmCellBroadcastHandler", f"Duplicate message detected. {message}")
        elif identifier != 4400:
            log("GsmCellBroadcastHandler", f"Not a duplicate message. {message}")
            log(
                "GsmCellBroadcastHandler",
                f"Dispatching emergency SMS CB, SmsCbMessage is: {message}",
            )
            log(
                "CBAlertService",
                "onStartCommand: android.provider.action.SMS_EMERGENCY_CB_RECEIVED",
            )
            if identifier == 6400:
                log("CBAlertService", f"ignoring alert of type {identifier} by user preference")
            elif event.get("text") == "":
                log("CBAlertService", "Empty content or Unsupported charset")
            else:
                log("CBAlertService", "onStartCommand: cellbroadcastreceiver.SHOW_NEW_ALERT")


def rig():
    state = {"position": None}

    def say(**fields):
        os.write(1, (json.dumps(fields) + "\n").encode())

    def answer():
        for request in map(json.loads, sys.stdin):
            state.update(request)
            is_done = request["request"] == "position"
            say(event="done" if is_done else "refused", reason="the robot arm is away")

    print("Warming up.", flush=True)
    say(event="hello", can=["position", "settings"], details={"Model": "<script>alert(1)</script>"})
    threading.Thread(target=answer, daemon=True).start()
    for event in fenced(heard(), lambda: state["position"]):
        if event["event"] == "alert":
            say(
                event="alert",
                text=event["text"].replace("これ", '</td><img src=x>"\x1b[2J\u202e\uffff'),
            )


if __name__ == "__main__":
    {"modem": modem, "logcat": logcat, "rig": rig}[sys.argv[1]](*sys.argv[2:])
