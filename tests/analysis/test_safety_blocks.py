"""The library's safety blocks against the behaviour that their sources narrate (see docs/safety-blocks.md).

A line of a scenario is `changes | codes | outputs`. The changes are `+Pin`, `-Pin` and `Pin=value`, and they last.
Each DiagCode is one scan of 10 ms, `8004*3` is three, and the outputs are all that are TRUE in those scans. Ready and
Error follow from the code. The sources narrate outputs and errors; the codes are the states of that meaning.
"""

import csv

import pytest

import m2m
from support import ROOT

LIBRARY = ROOT / "formats" / "plcopen" / "library"
PROVISIONAL = {"SF_SafeStop2", "SF_MutingPar", "SF_MutingPar_2Sensor"}
SCENARIOS = {}


def scenario(blocks, title, text, **pins):
    """The keywords name the pins that the text abbreviates."""
    for block in blocks.split():
        SCENARIOS[f"SF_{block}", title] = text, pins


CHANNELS = {"A": "S_ChannelA", "B": "S_ChannelB", "Q": "S_EquivalentOut"}
scenario(
    "Equivalent",
    "channels follow each other in time, then too late",
    """
    DiscrepancyTime=T#30ms  | 0000        |
    +Activate               | 8001        |
    +A                      | 8004*2      |
    +B                      | 8000*5      | Q
    -B                      | 8005        |
    -A                      | 8001        |
    +B                      | 8014*3 C002 |
    +A                      | C002        |
    -A -B                   | 8001        |
    +A                      | 8004*3 C001 |
    -A                      | 8001        |
    +A +B                   | 8000        | Q
    -A                      | 8005        |
    +A                      | 8005*2 C003 |
    """,
    **CHANNELS,
)

CONTACTS = {"NC": "S_ChannelNC", "NO": "S_ChannelNO", "Q": "S_AntivalentOut"}
scenario(
    "Antivalent",
    "contacts follow each other in time, then too late",
    """
    DiscrepancyTime=T#30ms +NO +Activate | 8001        |
    +NC                                  | 8004        |
    -NO                                  | 8000        | Q
    +NO                                  | 8005        |
    -NC                                  | 8001        |
    -NO                                  | 8014        |
    +NC                                  | 8000        | Q
    -NC                                  | 8005*3 C003 |
    +NC                                  | C003        |
    -NC +NO                              | 8001        |
    """,
    **CONTACTS,
)
scenario(
    "Antivalent",
    "contacts that switch together need no discrepancy time",
    """
    +NO +Activate | 8001   |
    +NC -NO       | 8000   | Q
    -NC +NO       | 8001*2 |
    """,
    **CONTACTS,
)
scenario(
    "Antivalent",
    "an open NO pin never enables",
    "DiscrepancyTime=T#20ms +NC +Activate | 8001 8004*2 C001 |",
    **CONTACTS,
)

for block, pins in {
    "EmergencyStop": {"In": "S_EStopIn", "Q": "S_EStopOut"},
    "ESPE": {"In": "S_ESPE_In", "Q": "S_ESPE_Out"},
}.items():
    scenario(
        block,
        "start and restart need an edge of Reset",
        """
        +Activate | 8001 8002 |
        +In       | 8003*2    |
        +Reset    | 8000      | Q
        -In       | 8004      |
        +In       | 8005 C002 |
        -Reset    | 8005      |
        +Reset    | 8000      | Q
        -Activate | 0000      |
        +Activate | 8001 8002 8003 C001 |
        """,
        **pins,
    )
    scenario(
        block,
        "both inhibits can be switched off",
        """
        +S_StartReset +S_AutoReset +In +Activate | 8001 |
                                                 | 8000 | Q
        -In                                      | 8004 |
        +In                                      | 8000 | Q
        """,
        **pins,
    )

MODES = {"Any": "S_AnyModeSel", "Set": "S_SetMode"}
scenario(
    "ModeSelector",
    "a mode is confirmed, and none or two are errors",
    """
    ModeMonitorTime=T#30ms +S_Unlock +S_Mode0 +Activate | 8005*5      |
    -S_Mode0                                            | 8005*2      |
    +S_Mode7                                            | 8005*3      |
    +Set                                                | 8000        | Any S_Mode7Sel
    +S_Mode3                                            | C001        |
    -S_Mode3                                            | C001        |
    +Reset                                              | 8005*2      |
    -S_Mode7                                            | 8005*3 C002 |
                                                        | C004        |
    """,
    **MODES,
)
scenario(
    "ModeSelector",
    "unlocking accepts neither an unconfirmed mode nor two",
    """
    ModeMonitorTime=T#30ms +S_Unlock +S_Mode1 +Activate | 8005   |
    +Set                                                | 8000   | Any S_Mode1Sel
    -Set -S_Unlock                                      | 8004   | Any S_Mode1Sel
    +S_Unlock                                           | 8000   | Any S_Mode1Sel
    -S_Unlock                                           | 8004   | Any S_Mode1Sel
    -S_Mode1 +S_Mode2                                   | 8004*2 | Any S_Mode1Sel
    +S_Unlock                                           | 8005*2 |
    +AutoSetMode                                        | 8000   | Any S_Mode2Sel
    -S_Unlock                                           | 8004   | Any S_Mode2Sel
    +S_Mode5                                            | 8004   | Any S_Mode2Sel
    +S_Unlock                                           | C001   |
    """,
    **MODES,
)

BUTTONS = {"B1": "S_Button1", "B2": "S_Button2", "Q": "S_TwoHandOut"}
scenario(
    "TwoHandControlTypeII TwoHandControlTypeIII",
    "both buttons must be released before each stroke",
    """
    +B2 +Activate | 8001 C002 |
    -B2           | 8004      |
    +B2           | 8006      |
    +B1           | 8000      | Q
    -B2           | 8007      |
    +B2           | 8009*2    |
    -B1 -B2       | 8004      |
    +B1 +B2       | 8000      | Q
    """,
    **BUTTONS,
)
scenario(
    "TwoHandControlTypeII",
    "the second button may take any time",
    """
    +Activate | 8001 8004 |
    +B1       | 8005*60   |
    +B2       | 8000      | Q
    """,
    **BUTTONS,
)
scenario(
    "TwoHandControlTypeIII",
    "the second button has 500 ms",
    """
    +Activate | 8001 8004    |
    +B2       | 8006*49      |
    +B1       | 8000         | Q
    -B1 -B2   | 8004         |
    +B1       | 8005*50 C005 |
    +B2       | C005         |
    -B1 -B2   | 8004         |
    """,
    **BUTTONS,
)

GUARD = {"G1": "S_GuardSwitch1", "G2": "S_GuardSwitch2", "Q": "S_GuardMonitoring"}
scenario(
    "GuardMonitoring",
    "the guard closes in time, with Reset held, and too slowly",
    """
    DiscrepancyTime=T#30ms +G1 +G2 +Activate | 8001 8003      |
    +Reset                                   | 8000           | Q
    -Reset -G2                               | 8002           |
    -G1                                      | 8012           |
    +G2                                      | 8014           |
    +G1                                      | 8005 8003      |
    +Reset                                   | 8000           | Q
    -G1 -G2                                  | 8002 8012      |
    +G1 +G2                                  | 8005 8003 C001 |
    -Reset                                   | 8003           |
    -G1 -G2                                  | 8002 8012      |
    +G1                                      | 8004*3 C011    |
    +G2                                      | C011           |
    """,
    **GUARD,
)
scenario(
    "GuardMonitoring",
    "one switch on both inputs needs no discrepancy time",
    """
    +S_AutoReset +Activate | 8001 8002 8012 |
    +G1 +G2                | 8005           |
                           | 8000           | Q
    """,
    **GUARD,
)

LOCK = {"Closed": "S_GuardMonitoring", "Lock": "S_GuardLock", "Safe": "S_SafetyActive", "Request": "UnlockRequest"}
scenario(
    "GuardLocking",
    "the guard is unlocked, opened, locked again and forced",
    """
    +Closed +Lock +Safe +Activate | 8001*2 |
    +Reset                        | 8000   | S_GuardLocked
    -Reset -Safe                  | 8000   | S_GuardLocked
    +Safe +Request                | 8013   | S_UnlockGuard
    -Closed -Lock                 | 8012   | S_UnlockGuard
    +Closed                       | 8013   | S_UnlockGuard
    -Request                      | 8011*2 |
    +Lock                         | 8003   |
    +Reset                        | 8000   | S_GuardLocked
    -Safe -Lock                   | C004   |
    """,
    **LOCK,
)
for title, opened, closed in (("closed", "| 8013", ""), ("closing", "-Closed -Lock | 8012", "+Closed")):
    scenario(
        "GuardLocking",
        f"the hazard returns behind a {title} guard that is unlocked",
        f"""
        +S_StartReset +Closed +Lock +Activate | 8001 |
        +Request                              | 8000 | S_GuardLocked
        -Request +Safe                        | 8000 | S_GuardLocked
        +Request                              | 8013 | S_UnlockGuard
        {opened}                                     | S_UnlockGuard
        -Safe {closed}                        | C004 |
        +Safe                                 | 8014 |
        """,
        **LOCK,
    )

SENSOR = {"In": "S_OSSD_In", "Q": "S_OSSD_Out", "Emit": "S_TestOut", "Possible": "TestPossible", "Done": "TestExecuted"}
scenario(
    "TestableSafetySensor",
    "a test passes, the beam is broken, and both phases fail",
    """
    TestTime=T#30ms +In    | 0000      | Emit
    +Activate              | 8001*2    | Emit
    +Reset                 | 8010      | Emit Q Possible
    -Reset +StartTest      | 8020*2    | Q
    -StartTest -In         | 8030*2    | Emit Q
    +In                    | 8000      | Emit Q Possible Done
    -In                    | 8012      | Emit Done
    +In                    | 8013      | Emit Done
    +Reset                 | 8000      | Emit Q Possible Done
    -Reset +StartTest      | 8020*3    | Q
    -StartTest             | C010      | Emit
    +Reset                 | 8004      | Emit
    -Reset -In             | 8005      | Emit
    +In                    | 8006      | Emit
    +Reset                 | 8010      | Emit Q Possible
    -Reset +StartTest      | 8020      | Q
    -In                    | 8030*3    | Emit Q
                           | C020      | Emit
    +NoExternalTest +In    | C020      | Emit
    +Reset                 | 8010      | Emit Q Possible
    """,
    **SENSOR,
)
scenario(
    "TestableSafetySensor",
    "TestTime is at most 150 ms",
    "TestTime=T#151ms +S_StartReset +In +Activate | 8001 C000 | Emit",
    **SENSOR,
)

scenario(
    "EnableSwitch",
    "only the way from released to halfway enables",
    """
    +Ch2 +Activate | 8004*2    |
    +Safe          | 8005 8006 |
    +Ch1           | 8000      | Q
    -Ch1           | 8006      |
    -Safe +Ch1     | 8004      |
    +Safe          | 8005 C010 |
    +Reset         | C010      |
    -Ch1           | C020 C001 |
    -Reset         | C020      |
    +Reset         | 8006      |
    -Reset +Ch1    | 8000      | Q
    -Ch1 -Ch2      | 8007      |
    +Ch1 +Ch2      | C030      |
    -Ch1           | C040      |
    +Reset         | 8007 8006 |
    """,
    Safe="S_SafetyActive",
    Ch1="S_EnableSwitchCh1",
    Ch2="S_EnableSwitchCh2",
    Q="S_EnableSwitchOut",
)

REQUEST = """
    MonitoringTime=T#30ms +Op +Activate | 8001*2      |
    +Reset                              | 8002        | {0}
    -Reset -Op                          | 8003*2      |
    +Ack                                | 8000*4      | Q
    +Op                                 | 8012        | {0}
    -Ack                                | 8002        | {0}
    -Op                                 | 8003*3 C003 |
    +Reset                              | 8005        |
    +Op                                 | 8012 8002   | {0}
    -Op                                 | 8003        |
    +Ack                                | 8000        | Q
    -Ack                                | C002 C004   |
"""
ACKNOWLEDGED = "the request is acknowledged, then too late, then not for long"
scenario(
    "SafetyRequest",
    ACKNOWLEDGED,
    REQUEST.format("S_SafetyRequest"),
    Op="S_OpMode",
    Ack="S_Acknowledge",
    Q="S_SafetyActive",
)
scenario("SafeStop1 SafeStop2", ACKNOWLEDGED, REQUEST.format(""), Op="S_StopIn", Q="S_Stopped")
scenario("SafelyLimitedSpeed", ACKNOWLEDGED, REQUEST.format(""), Op="S_OpMode", Q="S_SafetyActive")
scenario(
    "SafeStop1 SafeStop2",
    "an acknowledgement without a request is no stop",
    """
    +S_StopIn +Ack +Activate | 8001   |
    +Reset                   | 8012*3 |
    """,
)
scenario(
    "SafelyLimitedSpeed",
    "motion is enabled within the safe mode",
    """
    MonitoringTime=T#30ms +S_OpMode +Activate | 8001 |
    +Reset                                    | 8002 |
    -S_OpMode                                 | 8003 |
    +Ack                                      | 8000 | S_SafetyActive
    +S_Enabled                                | 8004 | S_SafetyActive
    -Ack                                      | C002 |
    """,
)

scenario(
    "OutControl",
    "only static control restarts without a new edge of ProcessControl",
    """
    +StaticControl +Safe +Activate | 8001*2    |
    +Reset                         | 8010      |
    -Reset +Process                | 8000      | Q
    -Process                       | 8010      |
    +Process                       | 8000      | Q
    -Safe                          | 8002      |
    +Safe                          | 8003*2    |
    +Reset                         | 8010      |
    -Reset                         | 8000      | Q
    -StaticControl -Safe           | 8002      |
    +Safe                          | 8003      |
    +Reset                         | 8010 C010 |
    -Reset -Process                | 8010      |
    -Safe                          | 8002      |
    +Safe                          | 8003      |
    +Reset +Process                | C211      |
    """,
    Safe="S_SafeControl",
    Process="ProcessControl",
    Q="S_OutControl",
)

scenario(
    "EDM",
    "the contactors follow, then fail to pull in, then one welds",
    """
    MonitoringTime=T#30ms +E1 +E2 +Activate | 8001*2      |
    +Reset                                  | 8010*5      |
    -Reset +On                              | 8000*2      | Q
    -E1 -E2                                 | 8000*4      | Q
    -On                                     | 8010*2      |
    +E1 +E2                                 | 8010*4      |
    +On                                     | 8000*3      | Q
                                            | C090        |
    -On +Reset                              | 8010*5      |
    -Reset +On                              | 8000        | Q
    -E1 -E2                                 | 8000        | Q
    -On +E1                                 | 8010*3 C050 |
    +E2                                     | C050        |
    +Reset                                  | 8010        |
    -E1 +On                                 | C010        |
    """,
    On="S_OutControl",
    E1="S_EDM1",
    E2="S_EDM2",
    Q="S_EDM_Out",
)

MUTING = {"Beam": "S_AOPD_In", "Lamp": "S_MutingLamp", "Q": "S_AOPD_Out", "M": "S_MutingActive"}
FOUR = MUTING | {f"S{n}": f"MutingSwitch{n}" for n in (11, 12, 21, 22)}
TWO = MUTING | {f"S{n}": f"S_MutingSwitch{n}" for n in (11, 12)}
READY = """
    MaxMutingTime=T#150ms +Beam +Lamp +MutingEnable +Activate | 8001*2 |
    +Reset                                                    | 8005   |
    -Reset                                                    | 8000   | Q
"""
READY_FOUR = "DiscTime11_12=T#30ms DiscTime21_22=T#50ms" + READY.lstrip("\n")
READY_TWO = "DiscTimeEntry=T#30ms" + READY.lstrip("\n")

for block, ready, pins in (
    ("MutingSeq", READY, FOUR),
    ("MutingPar", READY_FOUR, FOUR),
    ("MutingPar_2Sensor", READY_TWO, TWO),
):
    scenario(
        block,
        "muting ends at MaxMutingTime, counted from the first sensor",
        f"""{ready}
        +S11                | 8011*2  | Q
        +S12                | 8012    | Q M
        -Beam -MutingEnable | 8012*12 | Q M
                            | C006    |
        +Beam -S11 -S12     | 8003*2  |
        +Reset              | 8005    |
                            | 8000    | Q
        """,
        **pins,
    )
    scenario(
        block,
        "one sensor does not mute",
        f"""{ready}
        +S11  | 8011   | Q
        -Beam | 8002   |
        +Beam | 8003*2 |
        """,
        **pins,
    )
    scenario(block, "muting must be enabled", f"{ready} -MutingEnable +S11 | C004 |", **pins)
    scenario(block, "the lamp must work", f"{ready} -Lamp | C003 |", **pins)
    scenario(block, "MaxMutingTime is at most 10 min", "MaxMutingTime=T#601s +Activate | 8001 C005 |")

scenario(
    "MutingSeq",
    "goods pass forwards and backwards, and a sensor is skipped",
    f"""{READY}
    +S11  | 8011 | Q
    +S12  | 8012 | Q M
    -Beam | 8012 | Q M
    +S21  | 8012 | Q M
    +S22  | 8012 | Q M
    -S11  | 8012 | Q M
    -S12  | 8012 | Q M
    +Beam | 8012 | Q M
    -S21  | 8000 | Q
    -S22  | 8000 | Q
    +S22  | 8122 | Q
    +S21  | 8112 | Q M
    -Beam | 8112 | Q M
    +S12  | 8112 | Q M
    +S11  | 8112 | Q M
    -S22  | 8112 | Q M
    -S21  | 8112 | Q M
    +Beam | 8112 | Q M
    -S12  | 8000 | Q
    -S11  | 8000 | Q
    +S11  | 8011 | Q
    +S21  | C104 |
    """,
    **FOUR,
)
scenario(
    "MutingPar",
    "goods pass forwards and backwards",
    f"""{READY_FOUR}
    +S11  | 8011 | Q
    +S12  | 8012 | Q M
    -Beam | 8012 | Q M
    +S21  | 8014 | Q M
    +S22  | 8021 | Q M
    -S11  | 8021 | Q M
    -S12  | 8021 | Q M
    +Beam | 8021 | Q M
    -S21  | 8000 | Q
    -S22  | 8000 | Q
    +S22  | 8422 | Q
    +S21  | 8121 | Q M
    -Beam | 8121 | Q M
    +S12  | 8414 | Q M
    +S11  | 8112 | Q M
    -S22  | 8112 | Q M
    -S21  | 8112 | Q M
    +Beam | 8112 | Q M
    -S12  | 8000 | Q
    -S11  | 8000 | Q
    """,
    **FOUR,
)
scenario(
    "MutingPar",
    "each pair has its own discrepancy time, and the first must stay covered",
    f"""{READY_FOUR}
    +S12             | 8311*3 | Q
                     | C007   |
    -S12             | 8003   |
    +Reset           | 8005   |
    -Reset           | 8000   | Q
    +S11 +S12        | 8012   | Q M
    +S22             | 8314*5 | Q M
                     | C008   |
    -S11 -S12 -S22   | 8003   |
    +Reset           | 8005   |
    -Reset           | 8000   | Q
    +S11 +S12        | 8012   | Q M
    -S11             | C104   |
    """,
    **FOUR,
)
scenario(
    "MutingPar_2Sensor",
    "goods pass, then the second sensor is late",
    f"""{READY_TWO}
    +S11  | 8011   | Q
    +S12  | 8012   | Q M
    -Beam | 8012   | Q M
    +Beam | 8012   | Q M
    -S11  | 8000   | Q
    -S12  | 8000   | Q
    +S12  | 8311*3 | Q
          | C007   |
    """,
    **TWO,
)
scenario(
    "MutingPar_2Sensor",
    "a sensor that stays covered does not start muting again",
    f"""{READY_TWO}
    +S11 +S12 | 8012 | Q M
    -S11      | 8000 | Q
    +S11      | C004 |
    """,
    **TWO,
)


def unfold(text, pins):
    """The inputs of each scan, and the DiagCode and the TRUE outputs expected of it."""
    inputs, rows, expected = {}, [], []
    for line in filter(str.strip, text.splitlines()):
        changes, codes, outputs = (part.split() for part in line.split("|"))
        for change in changes:
            name, _, value = change.lstrip("+-").partition("=")
            inputs[pins.get(name, name)] = value or ("TRUE" if change[0] == "+" else "FALSE")
        for code, _, times in (word.partition("*") for word in codes):
            on = {pins.get(name, name) for name in outputs}
            on |= {"0": set(), "8": {"Ready"}, "C": {"Ready", "Error"}}[code[0]]
            rows += [dict(inputs)] * int(times or 1)
            expected += [(code, on)] * int(times or 1)
    return rows, expected


def observe(block, rows, write, report):
    names = list(rows[-1])
    lines = [names, *([row.get(name, "FALSE") for name in names] for row in rows)]
    path = write("scenario.csv", "".join(",".join(line) + "\n" for line in lines))
    return [
        (scan["DiagCode"].removeprefix("16#"), {pin for pin in scan if pin not in names and scan[pin] == "1"})
        for scan in csv.DictReader(m2m.simulate(LIBRARY / f"{block}.table", path, report=report))
    ]


@pytest.mark.parametrize(("block", "title"), list(SCENARIOS))
def test_scenario(block, title, write):
    rows, expected = unfold(*SCENARIOS[block, title])
    report = m2m.Report()
    assert observe(block, rows, write, report) == expected
    assert any("provisional" in each.message for each in report) == (block in PROVISIONAL)


def test_each_of_the_twenty_blocks_has_a_scenario():
    blocks = {path.stem for path in LIBRARY.glob("SF_*.table")}
    assert len(blocks) == 20
    assert blocks == {block for block, _ in SCENARIOS}
