import re
from xml.sax.saxutils import unescape

import pytest
from hypothesis import given
from lupa.luajit21 import LuaRuntime

import m2m
from contracts import actions, contracts
from forte import bench, enforced, probed
from support import CONVEYOR, EXAMPLES, contract, device, fb_type, network, run, simple, system, variables

# What the consoles printed when FORTE 2.0.1, built with LuaJIT, ran the boot files of app2fboot for the bench.
OBSERVED_PLAIN = "running=TRUE reject=TRUE total=0 reject=TRUE total=0 running=FALSE running=FALSE running=TRUE"
OBSERVED_ENFORCED = "running=TRUE reject=TRUE total=0 reject=FALSE total=51 running=FALSE running=TRUE running=FALSE"


def test_the_simulator_gives_what_forte_printed(write):
    """The composite gave the same on FORTE, and so did the plain system once reconfigure's commands were sent to it."""
    path = bench(write)
    assert " ".join(probed(m2m.simulate(path, lib=CONVEYOR, until="1s"))) == OBSERVED_PLAIN
    assert " ".join(probed(m2m.simulate(enforced(path), until="1s"))) == OBSERVED_ENFORCED
    assert " ".join(probed(m2m.simulate(enforced(path, composite=True), until="1s"))) == OBSERVED_ENFORCED


def requests(script):
    """Each command as (resource, action, tag, its two attributes or its name and Lua)."""
    pattern = r'^(\w*);<Request ID="\d+" Action="(\w+)"(?:/>|><(\w+) \w+="([^"]*)"(?: \w+="([^"]*)" />|>(.*?)</FBType>)</Request>)$'
    text = m2m.dumps(script).decode()
    found = [
        (*each[:4], unescape(each[4] or each[5], {"&quot;": '"'})) for each in re.findall(pattern, text, re.S | re.M)
    ]
    assert len(found) == text.count("<Request ")
    return found


def test_a_boot_file():
    assert m2m.dumps(run("app2fboot", EXAMPLES / "blinker" / "Blinker.sys")).decode().splitlines()[::3] == [
        ';<Request ID="1" Action="CREATE"><FB Name="EMB_RES" Type="EMB_RES" /></Request>',
        'EMB_RES;<Request ID="4" Action="CREATE"><FB Name="Which" Type="E_SWITCH" /></Request>',
        'EMB_RES;<Request ID="7" Action="CREATE"><Connection Source="Boot.COLD" Destination="Clock.START" /></Request>',
        'EMB_RES;<Request ID="10" Action="CREATE"><Connection Source="Which.EO1" Destination="Lamp.R" /></Request>',
    ]


def test_a_file_per_device_with_types_and_values_as_forte_wants_them(write):
    app = network(
        "A:iec61499::events::E_SPLIT_3 B:F_ADD(IN1=INT#1,IN2=2) C:OUT_ANY_CONSOLE(LABEL=a<b)", "A.EO1>B.REQ A.EO2>C.REQ"
    )
    devices = device("One", R=("", "START.COLD>App.A.EI")) + device("Two", R=())
    result = run("app2fboot", write("p.sys", system(app, devices, "App.A>One.R App.B>One.R App.C>Two.R")))
    one, two = ([each[1:] for each in requests(script)] for script in result.models)
    assert [each[1:3] for each in one[:2]] == [("FBType", "E_SPLIT_3"), ("FB", "R")]  # FORTE 2 lacks this one
    assert {("WRITE", "Connection", "INT#2", "B.IN2"), ("CREATE", "Connection", "START.COLD", "A.EI")} <= set(one)
    assert ("WRITE", "Connection", "'a&lt;b'", "C.LABEL") in two
    assert "A.EO2 -> C.REQ crosses resources" in result.warnings[0].message


@pytest.mark.parametrize(
    ("name", "is_sent"),
    [
        ("F_INT_TO_BOOL", True),
        ("F_BOOL_TO_REAL", True),
        ("F_TIME_TO_DINT", True),
        ("F_DINT_TO_TIME", True),
        ("F_INT_TO_REAL", False),
        ("F_STRING_TO_TIME", False),
    ],
)
def test_a_conversion_that_forte_lacks_is_sent(write, name, is_sent):
    first = requests(run("app2fboot", write("p.sys", system(network(f"A:{name}")))).model)[0]
    assert (first[2:4] == ("FBType", name)) == is_sent


def test_an_array_input_gets_its_initial_value(write):
    write("T.fbt", fb_type("T", "REQ(N) -> CNF", "N:INT[3]=[4,5,6] ->", simple("")))
    commands = requests(run("app2fboot", write("p.sys", system(network("A:T")))).model)
    assert ("EMB_RES", "WRITE", "Connection", "[4,5,6]", "A.N") in commands


@pytest.mark.parametrize(
    ("data", "code", "wires", "words"),
    [
        ("N:LINT ->", "", "", "LINT cannot be deployed as Lua"),
        ("S:STRING ->", "S := LEFT(S, 1);", "", "LEFT on STRING cannot be deployed"),
        ("B:BOOL -> Q:BOOL", "", "!T.Q>T.B", "is negated"),
    ],
)
def test_what_forte_cannot_run_is_refused(write, data, code, wires, words):
    write("T.fbt", fb_type("T", "REQ -> CNF", data, simple(code)))
    with pytest.raises(m2m.ModelError, match=words):
        m2m.dumps(run("app2fboot", write("p.sys", system(network("T:T", data=wires)))))


# A block as FORTE presents it to Lua: numbered variables, arrays passed by copy, and a call for each event.
HOST = """
local definition = assert(loadstring(...))()
local pins, values, sent = definition.interfaceSpec, {[0] = 0}, {}
local function copy(x) if type(x) ~= "table" then return x end local y = {} for i = 1, #x do y[i] = x[i] end return y end
local function declare(base, types)
  local place, number = 1, base
  while types[place] do
    local size = types[place] == "ARRAY" and types[place + 1]
    place = place + (size and 3 or 1)
    local zero = ({BOOL = false, STRING = ""})[types[place - 1]]
    if zero == nil then zero = 0 end
    values[number] = zero
    if size then values[number] = {} for i = 1, size do values[number][i] = zero end end
    number = number + 1
  end
end
declare(2^25, pins.DIDataTypeNames) declare(2^26, pins.DODataTypeNames)
declare(2^28, definition.internalVarsInformation.intVarsDataTypeNames)
local fb = setmetatable({}, {
  __index = function(_, n) return copy(values[n]) end,
  __newindex = function(_, n, x) values[n] = copy(x) end,
  __call = function(_, event)
    local line, place = pins.EONames[event + 1], pins.EOWithIndexes[event + 1] + 1
    while place > 0 and pins.EOWith[place] ~= 255 do
      line = line .. " " .. pins.DONames[pins.EOWith[place] + 1] .. "=" .. string.upper(tostring(values[2^26 + pins.EOWith[place]]))
      place = place + 1
    end
    sent[#sent + 1] = line
  end})
local function number(names, name) for i = 1, #names do if names[i] == name then return i - 1 end end end
return function(event, data)
  for name, value in pairs(data) do values[2^25 + number(pins.DINames, name)] = value end
  sent = {}
  definition.ECC(fb, number(pins.EINames, event))
  return table.concat(sent, "\\n")
end
"""


def in_lua(folder, type_name, stimuli):
    (folder / "p.sys").write_text(system(network(f"B:{type_name}")))
    lua = LuaRuntime()
    fire = lua.execute(HOST, requests(run("app2fboot", folder / "p.sys").model)[0][4])
    return [line for event, data in stimuli for line in fire(event, lua.table_from(data)).splitlines()]


@given(contracts(), actions)
def test_an_enforcer_in_lua_does_what_it_does_in_the_simulator(tmp_path_factory, text, trace):
    folder = tmp_path_factory.mktemp("lua")
    (path,) = m2m.save(run("ca2ecc", contract(text)), folder)
    values = {"TRUE": True, "FALSE": False}
    stimuli = [
        (f"{e}_I", {(f"{e}_X_I" if n == "X" else "F_I"): values[v] if v in values else int(v) for n, v in data.items()})
        for e, data in trace
    ]
    lines = [" ".join([event, *(f"{name}={value}" for name, value in data.items())]) for event, data in stimuli]
    assert in_lua(folder, "Random", stimuli) == [each for each in m2m.simulate(path, lines) if "_I" not in each]


@pytest.mark.parametrize(
    "code",
    [
        "R := N * N * 40000 + 7;",
        "R := -N / 7 * 100 + -N MOD 7;",
        "R := INT_TO_DINT(DINT_TO_INT(N)) + REAL_TO_DINT(2.5 + DINT_TO_REAL(N - N)) + TRUNC(-1.5);",
        "R := DWORD_TO_DINT(NOT DINT_TO_DWORD(N) AND 16#FFFF0F0F XOR 16#80000001) + SEL(N.3, 1, 2);",
        "FOR I := 3 TO 1 BY -1 DO IF I = 2 THEN CONTINUE; END_IF; R := R * 10 + A[I]; END_FOR;",
        "VAR_TEMP B : ARRAY[1..3] OF DINT := A; END_VAR R := SEL(A = B, 1, 2); B[1] := 9; R := R * 100 + SEL(A <> B, 10, 20) + A[1];",
        "VAR_TEMP S : STRING[2]; T : STRING := 'äöü'; END_VAR S := T; R := LEN(T) * 10 + SEL(S = 'äö', 1, 2);",
        "REPEAT I := I + 1; CASE I OF 1, 2: R := R + 1; 3..4: CONTINUE; ELSE EXIT; END_CASE; UNTIL FALSE END_REPEAT; RETURN; R := 0;",
        "VAR_TEMP T : TIME := T#1s; END_VAR R := TIME_TO_DINT(T * 3 / 2) + LIMIT(0, N, 9) + MUX(1, 5, 6) + LEN(CONCAT('internalFBs$\"', DINT_TO_STRING(N)));",
    ],
)
def test_structured_text_in_lua_computes_the_same(write, tmp_path, code):
    path = write(
        "T.fbt", fb_type("T", "REQ(N) -> CNF(R)", "N:DINT -> R:DINT=1", simple(code, "I:INT A:DINT[1..3]=[4,5,6]"))
    )
    assert in_lua(tmp_path, "T", [("REQ", {"N": 1234567})]) == list(m2m.simulate(path, ["REQ N=1234567"]))[1:]


class Runtime:
    """Keeps what a device holds, and refuses a command whose dependencies are not met, as FORTE does."""

    def __init__(self, script):
        self.types, self.blocks, self.wires, self.values = {}, {}, [], {}
        self.send(script)

    def send(self, script):
        for resource, action, tag, first, second in requests(script):
            if tag == "FBType":
                self.types.setdefault(first, second)
            elif tag == "FB" and resource and action == "CREATE":
                assert first not in self.blocks
                assert second in self.types or second.startswith(("E_", "OUT_"))
                self.blocks[first] = re.sub(r"_[0-9A-F]{8}\b", "", self.types.get(second, second))
            elif tag == "FB" and resource and action == "DELETE":
                assert not any(end.startswith(first + ".") for wire in self.wires for end in wire)
                del self.blocks[first]
            elif action == "WRITE":
                self.values[second] = first
            elif tag == "Connection" and action == "CREATE":
                assert all(end.rpartition(".")[0] in self.blocks for end in (first, second))
                assert (first, second) not in self.wires
                self.wires.append((first, second))
            elif tag == "Connection":
                self.wires.remove((first, second))
        return self

    def state(self):
        return self.blocks, sorted(self.wires, key=lambda wire: wire[0])  # each source's own order counts


def test_reconfiguring_gives_what_booting_would_and_undoing_gives_it_back(write):
    path = bench(write)
    changed = contract((CONVEYOR / "quality.ca").read_text().replace(":= 51", ":= 77"))
    versions = [
        m2m.load(path, lib=CONVEYOR),
        enforced(path),
        run("enforce", enforced(path), changed),
        enforced(path, composite=True),
    ]
    for old, new in zip(versions, [*versions[1:], versions[0]], strict=True):
        apply, undo = run("reconfigure", old, new).models
        booted = [Runtime(run("app2fboot", each).model) for each in (old, old, new)]
        assert booted[0].send(apply).state() == booted[2].state()
        assert booted[0].send(undo).state() == booted[1].state()


def test_a_wire_that_must_come_first_and_a_parameter_that_goes(write):
    old = write("old.sys", system(network("S:E_SPLIT A:E_CTU(PV=3) B:E_CTU", "S.EO1>A.CU")))
    new = write("new.sys", system(network("S:E_SPLIT A:E_CTU B:E_CTU", "S.EO1>B.CU S.EO1>A.CU")))
    apply, undo = run("reconfigure", old, new).models
    assert [(action, *ends) for _, action, _, *ends in requests(apply)] == [
        ("DELETE", "S.EO1", "A.CU"),
        ("WRITE", "0", "A.PV"),
        ("CREATE", "S.EO1", "B.CU"),
        ("CREATE", "S.EO1", "A.CU"),
    ]
    assert ("EMB_RES", "WRITE", "Connection", "3", "A.PV") in requests(undo)
    assert [requests(each) for each in run("reconfigure", old, old).models] == [[], []]


def test_a_changed_constant_replaces_the_blocks_that_use_it(write):
    def version(value):
        constants = f"<GlobalConstants>{variables(f'HIGH:INT={value}')}</GlobalConstants>"
        write(f"{value}/c.gcf", f'<GlobalConstants Name="Limits">{constants}</GlobalConstants>')
        write(f"{value}/T.fbt", fb_type("T", "REQ -> CNF(R)", "-> R:INT", simple("R := HIGH;")))
        return write(f"{value}/p.sys", system(network("A:T")))

    apply, _ = run("reconfigure", version(70), version(85)).models
    assert [each[1] for each in requests(apply)] == ["CREATE", "STOP", "DELETE", "CREATE", "START"]
    assert "= 85" in requests(apply)[0][4]


def test_what_only_a_start_would_do_is_named(write):
    old = write("old.sys", system(network("Boot:E_RESTART A:E_CYCLE(DT=T#1s)", "Boot.COLD>A.START")))
    blocks = "Boot:E_RESTART A:E_CYCLE(DT=T#2s) B:E_CYCLE(DT=T#1s)"
    new = write("new.sys", system(network(blocks, "Boot.COLD>B.START Boot.COLD>A.START")))
    assert [each.message for each in run("reconfigure", old, new).warnings if "running" in each.message] == [
        "a running 'A' keeps its period; send it STOP and START",
        "the resource is running, so no COLD reaches 'B.START'; send it yourself",
    ]


@pytest.mark.parametrize(
    ("value", "actions"), [("INT#6", ["WRITE"]), ("REAL#2.5", ["STOP", "DELETE", "CREATE", "WRITE", "START"])]
)
def test_a_generic_pin_changes_its_type_only_on_a_new_block(write, value, actions):
    old, new = (
        write(f"{n}.sys", system(network(f"P:OUT_ANY_CONSOLE(IN={v})"))) for n, v in enumerate(["INT#5", value])
    )
    assert [[each[1] for each in requests(script)] for script in run("reconfigure", old, new).models] == [actions] * 2
