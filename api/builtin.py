"""The table of what comes with m2m. It registers like any other plug-in."""

from m2m.core.registry import Plugin, Reader, Writer

# What may stand before the first word of a DSL file, and before the root of an XML file.
_DSL = r"(?is)(?:\s|//[^\r\n]*|\(\*.*?\*\)|/\*.*?\*/)*+"
_XML = r"(?s)(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>\[]*(?:\[.*?\]\s*)?>)*+<"
_TRACE = r"(?:\s|#[^\r\n]*)*+(?:@\S+[ \t]+)?[A-Za-z_][\w.]*(?:[ \t]+[\w.]+=\S+)*[ \t]*(?:#|\r|\n|$)"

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

plugin = Plugin(
    metamodels={name: f"m2m.metamodels.{name}:metamodel" for name in ("contract", "iec61499", "st", "traces")},
    readers=[
        Reader("contract", "m2m.dsl.contract:read", [".ca"], _DSL + r"contract\b"),
        Reader(
            "IEC 61499",
            "m2m.formats.iec61499.project:read",
            list(_IEC61499_FILES.values()),
            _XML + rf"(?:{'|'.join(_IEC61499_FILES)})\b",
        ),
        Reader("event trace", "m2m.formats.traces:read", [".trace"], _TRACE, weak=True),
    ],
    writers=[
        *(
            Writer(f"m2m.metamodels.iec61499:{kind}", extension, "m2m.formats.iec61499.writer:write")
            for kind, extension in _IEC61499_FILES.items()
        ),
        Writer("m2m.metamodels.traces:EventTrace", ".trace", "m2m.formats.traces:write"),
    ],
    transformations={
        "ca2ecc": "m2m.transformations.ca2ecc:ca2ecc",
    },
    services={"iec61499.library": "m2m.formats.iec61499.project:ProjectLibrary"},
)
