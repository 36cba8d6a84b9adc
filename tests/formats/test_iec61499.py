import pytest
from lxml import etree

import m2m
from m2m.core.tree import children, copy, walk
from m2m.generators.st import body_text, expression_text
from m2m.metamodels import iec61499 as iec
from m2m.metamodels.iec61499.library import library_of
from m2m.metamodels.st import build
from support import basic, device, fb_type, messages, network, simple, subapp, system

UNTIDY = """<?xml version='1.0' encoding="{}" ?>
<!DOCTYPE System SYSTEM "../LibraryElement.dtd">
<!-- <System> in a comment -->
<System  Name='Füllung' Vendor="a &gt; b&#10;">
  <Unknown><FB Name="no block"/></Unknown>
  <Application Name="App">
    <SubAppNetwork>
      <FB Name="A" Type="Missing" Extra="kept" x="1.50" ></FB>
      <!-- about B -->
      <FB Name="B" Type="E_SR"><Attribute Name="n"><![CDATA[<x/>]]></Attribute></FB>
      <EventConnections>
        <Connection Source="A.EO" Destination="B.S" dx1="5"><Points/></Connection>
        <Connection Source="A.EO" Destination="B.R"/>
      </EventConnections>
    </SubAppNetwork>
  </Application>
</System>
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "iso-8859-1"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_convert_keeps_every_byte(command, write, tmp_path, encoding, newline):
    data = UNTIDY.format(encoding.removesuffix("-sig")).replace("\n", newline).encode(encoding)
    assert command("convert", write("in.sys", data), "-o", "out.sys").exit_code == 0
    assert (tmp_path / "out.sys").read_bytes() == data


def test_an_edited_model_is_the_original_plus_the_edit(write):
    original = UNTIDY.format("UTF-8").replace("\n", "\r\n")
    model = m2m.load(write("in.sys", original))
    inner = model.applications[0].network
    a, b = inner.blocks
    a.x, b.comment = None, 'say "<hi>"'
    a.parameters.append(iec.Parameter(name="P", value="1"))
    inner.blocks.insert(1, iec.FB(name="N", type_name="E_SR"))
    inner.event_connections[0].destination = "N.S"
    inner.event_connections.pop()
    inner.data_connections.append(iec.DataConnection(source="N.Q", destination="A.IN"))
    expected = (
        original.replace(
            ' x="1.50" ></FB>', ' >\r\n        <Parameter Name="P" Value="1"/></FB>\r\n      <FB Name="N" Type="E_SR"/>'
        )
        .replace('Type="E_SR"><Attr', 'Type="E_SR" Comment="say &quot;&lt;hi&gt;&quot;"><Attr')
        .replace('"B.S"', '"N.S"')
        .replace('\r\n        <Connection Source="A.EO" Destination="B.R"/>', "")
        .replace(
            "</EventConnections>",
            '</EventConnections>\r\n      <DataConnections>\r\n        <Connection Source="N.Q" Destination="A.IN"/>\r\n      </DataConnections>',
        )
    )
    assert m2m.dumps(model).decode() == expected


def test_moved_and_copied_elements_keep_what_the_metamodel_does_not_know(write):
    model = m2m.load(write("in.sys", UNTIDY.format("UTF-8")))
    inner = model.applications[0].network
    inner.event_connections.reverse()
    inner.blocks.append(copy(inner.blocks[0]))
    inner.blocks[-1].name = "Twin"
    root = etree.fromstring(m2m.dumps(model))
    assert [(each.get("Destination"), len(each)) for each in root.iter("Connection")] == [("B.R", 0), ("B.S", 1)]
    assert [each.get("Name") for each in root.findall(".//FB[@Extra='kept']")] == ["A", "Twin"]


def test_code_is_parsed_when_needed_and_rewritten_only_when_changed(write):
    chart = basic("A B:Run/X", [("A", "B", "GO && (N>1)"), ("B", "A", "[broken +]")], {"Run": "N:=N+1; // kept"})
    path = write("T.fbt", fb_type("T", "GO -> X", body=chart))
    model = m2m.load(path)
    ecc = model.behaviour
    assert (ecc.transitions[0].event.name, expression_text(ecc.transitions[0].guard)) == ("GO", "N > 1")
    assert body_text(ecc.algorithms[0].code.body) == "N := N + 1;"
    assert m2m.dumps(model) == path.read_bytes()
    ecc.transitions[0].guard.operands[1].text = "2"
    ecc.algorithms[0].code.body.statements.append(build.assign("M", 0))
    ecc.states[1].name = "Busy"
    again = m2m.load(write("again.fbt", m2m.dumps(model))).behaviour
    assert (expression_text(again.transitions[0].guard), again.transitions[0].destination.name) == ("N > 2", "Busy")
    assert body_text(again.algorithms[0].code.body) == "N := N + 1;\nM := 0;"


def test_code_that_was_escaped_twice_is_read_as_meant(write):
    chart = basic(
        "A:Run/", [("A", "A", "GO[N &#60; 1]")], {"Run": "// first&#38;#10;S := &#39;a&#39;;", "Own": "S := '&#60;';"}
    )
    ecc = m2m.load(write("T.fbt", fb_type("T", "GO ->", body=chart))).behaviour
    assert expression_text(ecc.transitions[0].guard) == "N < 1"
    assert [body_text(each.code.body) for each in ecc.algorithms] == ["S := 'a';", "S := '&#60;';"]


def summary(element):
    values = {n: getattr(element, n) for n, f in element.features.items() if not f.containment and n != "text"}
    return (
        type(element),
        {n: getattr(v, "name", v) for n, v in values.items()},
        [summary(each) for each in children(element)],
    )


def from_the_template(model):
    for element in walk(model):
        element.position = None
    return m2m.dumps(model)


def test_the_template_writes_all_that_the_reader_reads(write):
    inner = subapp("S", "I -> O", "N:INT[2]=[1,2] ->", network("F:E_SR", "I>F.S"))
    text = system(
        network("A:E_CTU(PV=1) T:*Typed", data="!A.Q>T.X", inner=inner), device("D", R=("A:E_CTU",)), "App.A>D.R.A"
    )
    model = m2m.load(write("a.sys", text))
    assert summary(m2m.load(write("b.sys", from_the_template(model)))) == summary(model)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "the file is empty"),
        ("Just words, no markup", "not an XML file"),
        (system(network("A:E_SR"))[:80], "the XML is truncated"),
        ("<System><Application></System>", "not well-formed"),
        ("<Project/>", "<Project> is not the root of an IEC 61499 file"),
        ('<!DOCTYPE System [<!ENTITY a "b">]><System Name="&a;"/>', "entity definitions are not accepted"),
        ('<!DOCTYPE System SYSTEM "absent.dtd"><System Name="&a;"/>', "Entity 'a' not defined"),
        ("<System>" + "<a>" * 50_000 + "</a>" * 50_000 + "</System>", "nested deeper than the limit of 256"),
    ],
    ids=range(8),
)
def test_bad_files_are_refused(command, write, text, words):
    done = command("validate", write("bad.sys", text))
    assert done.exit_code == 2
    assert words in done.stderr


def test_a_dtd_is_never_loaded(write):
    dtd = write("defaults.dtd", '<!ATTLIST System Comment CDATA "from the DTD">')
    assert m2m.load(write("a.sys", f'<!DOCTYPE System SYSTEM "{dtd}"><System Name="S"/>')).comment is None


class TestFindingTypes:
    @staticmethod
    def origin(path, lib=()):
        block = m2m.load(path, lib=lib).applications[0].network.blocks[0]
        found = library_of(block).block_type(block)
        return found and found.position.file.removeprefix(str(path.parents[1]))

    def test_the_project_then_the_libraries_then_the_built_in_ones(self, write, tmp_path):
        path, lib = write("p/a.sys", system(network("F:E_SR"))), tmp_path / "lib"
        assert self.origin(path) == "<built-in E_SR>"
        write("lib/E_SR.fbt", fb_type("E_SR"))
        assert self.origin(path, lib) == "/lib/E_SR.fbt"
        write("p/Type Library/deep/any name.FBT", fb_type("e_sr"))
        assert self.origin(path, lib) == "/p/Type Library/deep/any name.FBT"

    @pytest.mark.parametrize(
        ("name", "expected"), [("a::b::T", "/p/ab.fbt"), ("c::T", "/p/c.fbt"), ("T", "/p/c.fbt"), ("d::T", None)]
    )
    def test_packages(self, write, name, expected):
        for package in ("a::b", "c"):
            write(f"p/{package.replace(':', '')}.fbt", fb_type("T", body=f'<CompilerInfo packageName="{package}"/>'))
        imports = '<CompilerInfo><Import declaration="c::*"/></CompilerInfo><Application'
        assert self.origin(write("p/a.sys", system(network(f"F:{name}")).replace("<Application", imports))) == expected


class TestValidation:
    @pytest.mark.parametrize(
        ("body", "expected"),
        [
            (network("A:E_SR", "A.EO>Gone.S"), "6: the connection A.EO -> Gone.S dangles: unknown block 'Gone'"),
            (network("A:E_SR", "A.E0>A.S"), "6: unknown pin 'A.E0'; did you mean 'A.EO'?"),
            (network("A:E_SR", "A.S>A.R"), "6: 'A.S' is an input and cannot be a source here"),
            (network("A:E_SR", "A.Q>A.R"), "6: 'A.Q' is a pin for data, but the connection is for event"),
            (
                network("A:E_SR", "A.EO>A.R A.EO>a.r"),
                "7: the connection A.EO -> a.r is there twice, which FORTE refuses",
            ),
            (
                network("A:E_CTU B:E_PERMIT", data="A.CV>B.PERMIT"),
                "7: type mismatch: A.CV -> B.PERMIT joins UINT to BOOL",
            ),
            (
                network("A:E_SR B:E_D_FF", data="A.Q>B.D B.Q>B.D"),
                "8: data fan-in: 'B.D' already has the source 'A.Q' on line 7",
            ),
            (network("A:E_CTU(PV=-1)"), "4: -1 is out of range for UINT (0 to 65535)"),
            (network("A:E_CTU(PVV=1)"), "4: unknown pin 'PVV'; did you mean 'PV'?"),
            (
                network("A:E_SR a:E_SR"),
                "5: duplicate block 'a': it is already declared on line 4 as 'A' (letter case does not count)",
            ),
        ],
    )
    def test_a_fault_of_a_network(self, write, body, expected):
        assert messages(m2m.validate(write("a.sys", system(body))).errors) == [expected]

    def test_faults_of_a_type_with_their_lines(self, write):
        chart = basic(
            "A:Runn/X", [("A", "Z", "GO[N +]"), ("A", "A", "GO[N]"), ("A", "A", "G0")], {"Run": "N := 'a';"}, "N:INT"
        )
        assert [each[:50] for each in messages(m2m.validate(write("T.fbt", fb_type("T", "GO -> X", body=chart))))] == [
            "12: unknown algorithm 'Runn'; did you mean 'Run'?",
            "13: unknown state 'Z'",
            "13: syntax error: expected an expression, found th",
            "14: type mismatch: expected BOOL, found INT",
            "15: unknown variable 'G0'",
            "17: type mismatch: expected INT, found STRING",
        ]

    def test_a_line_inside_cdata_is_the_line_of_the_file(self, write):
        path = write("T.fbt", fb_type("T", "REQ ->", body=simple("\nIF TRUE THEN\n  Oops := 1;\nEND_IF;")))
        (found,) = m2m.validate(path)
        assert path.read_text().splitlines()[found.position.line - 1][found.position.column - 1 :] == "Oops := 1;"

    def test_a_missing_type_is_a_warning(self, command, write):
        done = command("validate", write("a.sys", system(network("A:Absent B:E_SR", "A.EO>B.S"))))
        assert (done.exit_code, done.stdout) == (0, "No errors, 1 warning.\n")

    def test_mappings(self, write):
        path = write("a.sys", system(network("A:E_SR"), device("D", R=()), "App.B>D.R App.A>D.S"))
        assert [found.message.partition(";")[0] for found in m2m.validate(path)] == [
            "the mapping is from an unknown block 'App.B'",
            "the mapping is to an unknown resource 'D.S'",
        ]

    def test_a_folder_with_a_recursive_composite(self, command, write, tmp_path):
        for name, inner in ("AB", "BA"):
            write(f"p/{name}/{name}.fbt", fb_type(name, body=network(f"In:{inner}", tag="FBNetwork")))
        done = command("validate", tmp_path / "p")
        assert done.exit_code == 2
        assert "the type 'A' is recursive: it contains itself (A -> B -> A)" in done.stderr

    def test_types_that_multiply_are_validated_at_once_and_not_run(self, write, monkeypatch):
        monkeypatch.setattr("m2m.metamodels.iec61499.instances.MAX_INSTANCES", 2000)
        for level in range(40):
            write(
                f"T{level}.fbt", fb_type(f"T{level}", body=network(f"A:T{level + 1} B:T{level + 1}", tag="FBNetwork"))
            )
        write("T40.fbt", fb_type("T40"))
        path = write("a.sys", system(network("Top:T0")))
        assert not list(m2m.validate(path))
        with pytest.raises(m2m.ModelError, match="more than the limit of 2000 block instances"):
            list(m2m.simulate(path))
