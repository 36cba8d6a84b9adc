"""The conveyor on a test bench that FORTE can run: a script drives it, and consoles print what it does."""

from support import CONVEYOR, basic, fb_type, network, run, system

# The output of the script that each tick fires, and its datum. This is examples/conveyor/shift.trace.
STEPS = [
    ("Button", 1),
    ("Feed", 0),
    ("Measure", 30),
    ("Leave", 0),
    ("Feed", 0),
    ("Measure", 40),
    ("Button", 0),
    ("Button", 0),
    ("Leave", 0),
    ("Button", 1),
]


def bench(write):
    """The system, with no enforcer. Its script runs once on each Clock.START."""
    count = len(STEPS)
    states = " ".join(f"S{n + 1}:Set{n}/{event}" for n, (event, _) in enumerate(STEPS))
    transitions = [
        *((f"S{n}", f"S{n + 1}", "Tick") for n in range(count)),
        (f"S{count}", "End", "Tick"),
        ("End", "S0", "1"),
    ]
    algorithms = {f"Set{n}": f"Number := {value}; Flag := Number > 0;" for n, (_, value) in enumerate(STEPS)}
    pins = ("Tick -> Button(Flag) Feed Measure(Number) Leave Done", "-> Flag:BOOL Number:INT")
    write("bench/Script.fbt", fb_type("Script", *pins, basic(f"S0 {states} End:/Done", transitions, algorithms)))
    blocks = (
        "Boot:E_RESTART Clock:E_CYCLE(DT=T#10ms) Script:Script Ctrl1:Panel Cnvy1:Conveyor Feed1:Feeder QualStation1:QualityStation "
        "RollOff1:RollOff Inventory1:Inventory "
        + " ".join(f"{name}:OUT_ANY_CONSOLE(QI=TRUE,LABEL='{name}')" for name in PROBES)
    )
    events = (
        "Boot.COLD>Clock.START Clock.EO>Script.Tick Script.Done>Clock.STOP Script.Button>Ctrl1.REQ Script.Feed>Feed1.REQ "
        "Script.Measure>QualStation1.REQ Script.Leave>RollOff1.Left Ctrl1.Press>Cnvy1.Press QualStation1.Done>RollOff1.Sort "
        "QualStation1.Done>Inventory1.REQ " + " ".join(f"{event}>{name}.REQ" for name, (event, _) in PROBES.items())
    )
    data = (
        "Script.Flag>Ctrl1.Button Script.Number>QualStation1.Reading Ctrl1.On>Cnvy1.On QualStation1.Pass>RollOff1.Pass "
        "QualStation1.Pass>Inventory1.Pass QualStation1.Quality>Inventory1.Quality "
        + " ".join(f"{pin}>{name}.IN" for name, (_, pin) in PROBES.items())
    )
    return write("bench/Bench.sys", system(network(blocks, events, data)))


PROBES = {
    "running": ("Cnvy1.EXO", "Cnvy1.Running"),
    "reject": ("RollOff1.Gate", "RollOff1.Reject"),
    "total": ("Inventory1.CNF", "Inventory1.Total"),
}


def enforced(path, **options):
    return run("enforce", path, CONVEYOR / "conveyor.ca", CONVEYOR / "quality.ca", lib=CONVEYOR, **options)


def probed(lines):
    """What the consoles would print for a simulated run."""
    shown = []
    for line in lines:
        _, event, *data = line.split() if line.startswith("@") else ["", *line.split()]
        for name, (watched, pin) in PROBES.items():
            shown += (
                [f"{name}={dict(each.split('=') for each in data)[pin.partition('.')[2]]}"] if event == watched else []
            )
    return shown
