"""The table of what comes with m2m. It registers like any other plug-in."""

from m2m.core.registry import Handler, Plugin, Reader, Writer

# What may stand before the first word of a DSL file, and before the root of an XML file.
_DSL = r"(?is)(?:\s|//[^\r\n]*|\(\*.*?\*\)|/\*.*?\*/)*+"
_CADP = r"(?is)(?:\s|--[^\r\n]*|\(\*.*?\*\))*+"
_XML = r"(?s)(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>\[]*(?:\[.*?\]\s*)?>)*+<"
_TRACE_LINE = r"(?:\s|#[^\r\n]*)*+(?:@\S+[ \t]+)?[A-Za-z_][\w.]*(?:[ \t]+[\w.]+=\S+)*[ \t]*(?:#|\r|\n|$)"

_CONTRACT = "m2m.metamodels.contract:Contract"
_SYSTEM = "m2m.metamodels.iec61499:System"
_BLOCK_TYPE = "m2m.metamodels.iec61499:BlockType"
_TRACE = "m2m.metamodels.traces:EventTrace"
_LTS = "m2m.metamodels.lts:Lts"
_LNT = "m2m.metamodels.lnt:Module"

_PROJECT = "m2m.metamodels.fbd:Project"
_TABLE = "m2m.metamodels.tables:Table"
_SCANS = "m2m.metamodels.scan_traces:ScanTrace"
_EDTL = "m2m.metamodels.edtl:Specification"
_NET = "m2m.metamodels.nces:Net"
_DIAGRAM = "m2m.metamodels.timing_diagrams:Diagram"
_UPPAAL = "m2m.metamodels.uppaal:Network"

_METAMODELS = (
    "ctl nces pictures timing_diagrams "
    "contract edtl event_network fbd iec61499 lnt ltl lts management mcl scan scan_traces st tables traces uppaal"
)
_IEC61499_FILES = {
    "System": ".sys",
    "FBType": ".fbt",
    "SubAppType": ".sub",
    "AdapterType": ".adp",
    "Function": ".fct",
    "DataType": ".dtp",
    "GlobalConstants": ".gcf",
    "AttributeDeclaration": ".atp",
    "ResourceType": ".res",
    "DeviceType": ".dev",
    "SegmentType": ".seg",
}
_PICTURE = "m2m.metamodels.pictures:Picture"
# The module that draws each class, and what a message calls it.
_DRAWN = {
    _CONTRACT: ("contracts", "a contract"),
    _SYSTEM: ("iec61499", "an IEC 61499 system"),
    _BLOCK_TYPE: ("iec61499", "a block type"),
    "m2m.metamodels.iec61499:AdapterType": ("iec61499", "an adapter type"),
    _PROJECT: ("fbd", "a PLCopen project"),
    _UPPAAL: ("uppaal", "an UPPAAL model"),
    _NET: ("nets", "a net"),
    _LTS: ("lts", "an LTS"),
    _DIAGRAM: ("timing_diagrams", "a timing diagram"),
    _SCANS: ("runs", "a CSV trace"),
    _TRACE: ("runs", "an event trace"),
    "m2m.core.metamodel:Metamodel": ("classes", "a metamodel"),
}

plugin = Plugin(
    metamodels={"core": "m2m.core.contents:metamodel"}
    | {name: f"m2m.metamodels.{name}:metamodel" for name in sorted(_METAMODELS.split())},
    readers=[
        Reader(
            "ViEd",
            "m2m.formats.nets.vied:read",
            (),
            _XML + r"FBType\b(?=.*?(?:<SNS\b|<ModuleInstance\b|NCESModuleNetwork|\bLocNum=))",
        ),
        Reader("Ecore", "m2m.core.ecore:read", [".ecore"], _XML + r"(?:\w+:XMI\s[^>]*>\s*<)?\w+:EPackage\b"),
        Reader("XMI", "m2m.core.xmi:read", [".xmi"], _XML + r"[\w.:-]+\s[^>]*\bxmlns:xmi\s*="),
        Reader("PNML", "m2m.formats.nets.pnml:read", [".pnml"], _XML + r"pnml\b"),
        Reader("NCES", "m2m.dsl.nces:read", [".nces"], _DSL + r"(?:import\s+\"|module\s+\S+\s*\{)"),
        Reader("timing diagram", "m2m.dsl.td:read", [".td"], _DSL + r"diagram\s+\S+\s*\{"),
        Reader("CTL", "m2m.dsl.ctl:read", [".ctl"], _DSL + r"(?:\w+\s*:\s*)?[AE][XFG][\s(]", weak=True),
        Reader("contract", "m2m.dsl.contract:read", [".ca"], _DSL + r"contract\b"),
        Reader(
            "IEC 61499",
            "m2m.formats.iec61499.project:read",
            list(_IEC61499_FILES.values()),
            _XML + rf"(?:{'|'.join(_IEC61499_FILES)})\b",
        ),
        Reader("PLCopen XML", "m2m.formats.plcopen.reader:read", (), _XML + r"(?:\w+:)?(?:project|pou)\b"),
        Reader("UPPAAL", "m2m.formats.uppaal.reader:read", (), _XML + r"nta\b"),
        Reader(
            "block table",
            "m2m.formats.plcopen.blocks:read_with_folders",
            [".table"],
            _DSL + r"(?:safety\s+)?block\s+\w+\s*(?:\{|like\b)",
        ),
        Reader(
            "CSV",
            "m2m.formats.requirement_tables:read_csv",
            [".csv", ".tsv"],
            r"\s*[\w.\"]+ *[,;\t] *[\w.\"]+ *[,;\t\r\n]",
            weak=True,
        ),
        Reader(
            "EDTL",
            "m2m.dsl.edtl:read",
            [".edtl"],
            _DSL + r"(?:VAR_(?:INPUT|OUTPUT)\s|INTERVAL\s*:=|REQ\s+\S+\s+\w+\s*:=)",
        ),
        Reader("workbook", "m2m.formats.requirement_tables:read_workbook", [".xlsx", ".xlsm"]),
        Reader("AUT", "m2m.formats.aut:read", [".aut"], r"\s*des\s*\("),
        Reader("LNT", "m2m.dsl.lnt:read", [".lnt"], _CADP + r"module\s+\w+\s*(?:\([^)]*\)\s*)?is\b"),
        Reader(
            "MCL",
            "m2m.dsl.mcl:read",
            [".mcl"],
            _CADP + r"(?:\w+\s*:\s*)?(?:prob|share|mu|nu|[\[<]\s*true)\b",
            weak=True,
        ),
        Reader(
            "monitor recording",
            "m2m.formats.traces:read_recording",
            (),
            r"\s*(?:\w+\s*:?=\s*)?\[\s*(?:'[^']*(?:'\s*(?:,|\]\s*;?\s*$|$)|$)|&apos;)",
        ),
        Reader("event trace", "m2m.formats.traces:read", [".trace"], _TRACE_LINE, weak=True),
    ],
    writers=[
        *(
            Writer(f"m2m.metamodels.iec61499:{kind}", extension, "m2m.formats.iec61499.writer:write")
            for kind, extension in _IEC61499_FILES.items()
        ),
        Writer(_PICTURE, ".svg", "m2m.generators.pictures.svg:write"),
        Writer(_PICTURE, ".dot", "m2m.generators.pictures.graphs:write_dot"),
        Writer(_PICTURE, ".html", "m2m.generators.pictures.pages:write"),
        Writer(_TRACE, ".trace", "m2m.formats.traces:write"),
        Writer("m2m.metamodels.management:Script", ".fboot", "m2m.generators.fboot:write"),
        Writer(_SCANS, ".csv", "m2m.formats.csv:write"),
        Writer(_UPPAAL, ".xml", "m2m.generators.uppaal:write"),
        Writer("m2m.metamodels.ltl:Theory", ".ltl", "m2m.generators.ltl:write_spot"),
        Writer("m2m.metamodels.ltl:Theory", ".smv", "m2m.generators.ltl:write_nusmv"),
        *(
            Writer(_NET, extension, f"m2m.generators.nets:write_{name}")
            for extension, name in {".nces": "text", ".pnml": "pnml", ".pnt": "pnt"}.items()
        ),
        Writer(_NET, ".xml", "m2m.generators.nets:write_vied", "m2m.generators.nets:vied_modules"),
        Writer("m2m.metamodels.ctl:Properties", ".ctl", "m2m.generators.nets:write_ctl"),
        Writer("m2m.core.element:Element", ".xmi", "m2m.core.xmi:write"),
        Writer(_CONTRACT, ".ca", "m2m.generators.languages:write_contract"),
        Writer("m2m.metamodels.mcl:Properties", ".mcl", "m2m.generators.languages:write_mcl"),
        Writer(_EDTL, ".edtl", "m2m.generators.languages:write_requirements"),
        Writer(_DIAGRAM, ".td", "m2m.generators.languages:write_diagram"),
        Writer(_TABLE, ".table", "m2m.generators.languages:write_table"),
        Writer(_LNT, ".lnt", "m2m.generators.lnt:write"),
        Writer("m2m.metamodels.lnt:Script", ".svl", "m2m.generators.lnt:write_script"),
        Writer("m2m.metamodels.lts:Pts", ".aut", "m2m.generators.lts:write_aut"),
        *(Writer("m2m.metamodels.lts:Pts", each, "m2m.generators.lts:write_prism") for each in (".prism", ".pm")),
        Writer(_LTS, ".aut", "m2m.generators.lts:write_aut"),
    ],
    transformations={
        "ca2ecc": "m2m.transformations.ca2ecc:ca2ecc",
        "enforce": "m2m.transformations.enforce:enforce",
        "monitor": "m2m.transformations.monitor:monitor",
        "app2fboot": "m2m.transformations.app2fboot:app2fboot",
        "reconfigure": "m2m.transformations.reconfigure:reconfigure",
        "fbd2uppaal": "m2m.transformations.fbd2uppaal:fbd2uppaal",
        **{
            name: f"m2m.transformations.{name}:{name}"
            for name in ("edtl2ltl", "edtl2uppaal", "edtl2ecc", "nces2sns", "td2nces", "app2nces")
        },
        "nces2lts": "m2m.transformations.nets:nces2lts",
        "app2lnt": "m2m.transformations.app2lnt:app2lnt",
        **{name: f"m2m.transformations.state_spaces:{name}" for name in ("lnt2lts", "app2lts", "minimise")},
        **{name: f"m2m.transformations.probabilities:{name}" for name in ("lts2pts", "app2pts")},
    },
    handlers=[
        *(
            Handler("show", [kind], f"m2m.transformations.pictures.{module}:show", usage)
            for kind, (module, usage) in _DRAWN.items()
        ),
        Handler("simulate", [_CONTRACT], "m2m.analysis.contracts:simulate", "a contract and a trace"),
        Handler("simulate", [_SYSTEM], "m2m.analysis.iec61499.simulation:simulate", "a system and a trace"),
        Handler("simulate", [_BLOCK_TYPE], "m2m.analysis.iec61499.simulation:simulate", "a block type and a trace"),
        Handler("simulate", [_PROJECT], "m2m.analysis.fbd.simulation:simulate", "a PLCopen project and a CSV file"),
        Handler("simulate", [_TABLE], "m2m.analysis.fbd.simulation:simulate", "a block's table and a CSV file"),
        Handler("simulate", [_UPPAAL], "m2m.analysis.uppaal.simulation:simulate", "an UPPAAL model and a CSV file"),
        Handler("check", [_EDTL], "m2m.analysis.edtl.checking:on_their_own", "requirements"),
        Handler("check", [_EDTL, _SCANS], "m2m.analysis.edtl.checking:on_logs", "CSV logs and requirements"),
        *(
            Handler("check", [_EDTL, kind], "m2m.analysis.edtl.checking:on_program", "a PLC program and requirements")
            for kind in (_PROJECT, _TABLE)
        ),
        Handler("simulate", [_NET], "m2m.transformations.nets:simulate", "a net"),
        Handler("simulate", [_DIAGRAM], "m2m.transformations.diagram_checks:scenarios", "a timing diagram"),
        Handler("check", [_NET], "m2m.transformations.nets:check", "a net and CTL"),
        Handler("check", [_NET, _DIAGRAM], "m2m.transformations.diagram_checks:check", "a net and a timing diagram"),
        Handler("check", [_CONTRACT, _TRACE], "m2m.analysis.contracts:check", "a trace and contracts"),
        *(
            Handler("check", [kind], "m2m.transformations.state_spaces:check", "an application, LNT or AUT, and MCL")
            for kind in (_SYSTEM, _BLOCK_TYPE, _LNT, _LTS)
        ),
    ],
    services={
        "iec61499.library": "m2m.formats.iec61499.project:ProjectLibrary",
        "notebook.svg": "m2m.showing:in_notebook",
        "csv.columns": "m2m.formats.csv_columns:from_rows",
        "iec61499.opened": "m2m.formats.iec61499.project:attach_library",
        "fbd.library": "m2m.formats.plcopen.blocks:built_in",
    },
)
