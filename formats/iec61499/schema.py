"""Which XML attributes and children stand for which features. The reader and the in-place writer share it."""

from __future__ import annotations

from typing import NamedTuple

from ...core.element import Element
from ...core.features import per_class
from ...metamodels import iec61499 as iec


class Slot(NamedTuple):
    """A containment feature, and the tags of its elements. They may stand inside one of the `wrappers`."""

    feature: str
    kinds: dict[str, type[Element]]
    wrappers: tuple[str, ...] = ()


ROOTS: dict[str, type[iec.LibraryElement]] = {
    kind.__name__: kind
    for kind in (
        iec.System,
        iec.FBType,
        iec.SubAppType,
        iec.AdapterType,
        iec.Function,
        iec.DataType,
        iec.AttributeDeclaration,
        iec.GlobalConstants,
        iec.ResourceType,
        iec.DeviceType,
        iec.SegmentType,
    )
}

# XML attribute to feature. A feature that is a reference holds the element of that name.
_ATTRIBUTES: dict[type[Element], dict[str, str]] = {
    iec.Attribute: {"Name": "name", "Type": "type_name", "Value": "value"},
    iec.Attributed: {"Comment": "comment"},
    iec.Named: {"Name": "name"},
    iec.Placed: {"x": "x", "y": "y"},
    iec.VarDeclaration: {"Type": "type_name", "ArraySize": "array_size", "InitialValue": "initial_value"},
    iec.With: {"Var": "variable"},
    iec.Event: {"Type": "type_name"},
    iec.AdapterDeclaration: {"Type": "type_name"},
    iec.OtherCode: {"Language": "language"},
    iec.ECAction: {"Algorithm": "algorithm", "Output": "output"},
    iec.ECTransition: {"Source": "source", "Destination": "destination"},
    iec.Parameter: {"Name": "name", "Value": "value"},
    iec.Connection: {"Source": "source", "Destination": "destination"},
    iec.Typed: {"Type": "type_name", "ID": "id", "Namespace": "namespace"},
    iec.Frame: {"Name": "name", "width": "width", "height": "height"},
    iec.VersionInfo: {name: name.lower() for name in ("Version", "Author", "Date", "Organization", "Remarks")},
    iec.Import: {"declaration": "declaration"},
    iec.CompilerInfo: {"packageName": "package"},
    iec.LibraryElement: {"Namespace": "namespace"},
    iec.DerivedType: {"BaseType": "base_type", "InitialValue": "initial_value"},
    iec.Mapping: {"From": "source", "To": "target"},
    iec.Link: {"SegmentName": "segment", "CommResource": "device"},
}


def _slot(feature: str, kind: type[Element], *wrappers: str) -> Slot:
    return Slot(feature, {kind.__name__: kind}, wrappers)


_EVENTS: dict[str, type[Element]] = {"Event": iec.Event, "SubAppEvent": iec.Event}
_CODE: dict[str, type[Element]] = {"ST": iec.StructuredText, "Other": iec.OtherCode}
_INTERFACE = Slot("interface", {"InterfaceList": iec.Interface, "SubAppInterfaceList": iec.Interface})
_NETWORK = Slot("network", {"FBNetwork": iec.Network, "SubAppNetwork": iec.Network})
_DEFINITION = Slot(
    "definition",
    {
        "StructuredType": iec.StructuredType,
        "DirectlyDerivedType": iec.DerivedType,
        "EnumeratedType": iec.EnumeratedType,
    },
)
_INTERNALS = [
    _slot("variables", iec.VarDeclaration, "InternalVars"),
    _slot("constants", iec.VarDeclaration, "InternalConstVars"),
]

# In the order in which 4diac must meet them; a base class's come first, and attributes last.
_SLOTS: dict[type[Element], list[Slot]] = {
    iec.Event: [_slot("withs", iec.With)],
    iec.Interface: [
        Slot("event_inputs", _EVENTS, ("EventInputs", "SubAppEventInputs")),
        Slot("event_outputs", _EVENTS, ("EventOutputs", "SubAppEventOutputs")),
        _slot("inputs", iec.VarDeclaration, "InputVars"),
        _slot("outputs", iec.VarDeclaration, "OutputVars"),
        _slot("in_outs", iec.VarDeclaration, "InOutVars"),
        _slot("plugs", iec.AdapterDeclaration, "Plugs"),
        _slot("sockets", iec.AdapterDeclaration, "Sockets"),
    ],
    iec.Algorithm: [_slot("variables", iec.VarDeclaration), Slot("code", _CODE)],
    iec.ECState: [_slot("actions", iec.ECAction)],
    iec.BasicFB: [
        *_INTERNALS,
        _slot("states", iec.ECState, "ECC"),
        _slot("transitions", iec.ECTransition, "ECC"),
        _slot("algorithms", iec.Algorithm),
    ],
    iec.SimpleFB: [*_INTERNALS, _slot("states", iec.ECState), _slot("algorithms", iec.Algorithm)],
    iec.Typed: [_slot("parameters", iec.Parameter)],
    iec.SubApp: [_INTERFACE, _NETWORK],
    iec.Network: [
        Slot("blocks", {"FB": iec.FB, "SubApp": iec.SubApp}),
        Slot("frames", {"Group": iec.Frame, "Comment": iec.Frame}),
        Slot("event_connections", {"Connection": iec.EventConnection}, ("EventConnections",)),
        Slot("data_connections", {"Connection": iec.DataConnection}, ("DataConnections",)),
        Slot("adapter_connections", {"Connection": iec.AdapterConnection}, ("AdapterConnections",)),
    ],
    iec.CompilerInfo: [_slot("imports", iec.Import)],
    iec.LibraryElement: [_slot("versions", iec.VersionInfo), _slot("compiler_info", iec.CompilerInfo)],
    iec.BlockType: [_INTERFACE, _NETWORK],
    iec.FBType: [Slot("behaviour", {"BasicFB": iec.BasicFB, "SimpleFB": iec.SimpleFB})],
    iec.Function: [Slot("code", _CODE, ("FunctionBody",))],
    iec.AdapterType: [_INTERFACE],
    iec.StructuredType: [_slot("members", iec.VarDeclaration)],
    iec.EnumeratedType: [_slot("values", iec.EnumeratedValue)],
    iec.DataType: [_DEFINITION],
    iec.AttributeDeclaration: [_DEFINITION],
    iec.GlobalConstants: [_slot("constants", iec.VarDeclaration, "GlobalConstants")],
    iec.Resource: [_NETWORK],
    iec.Device: [_slot("resources", iec.Resource), _NETWORK],
    iec.PlatformType: [_slot("variables", iec.VarDeclaration), _NETWORK],
    iec.DeviceType: [_slot("resources", iec.Resource)],
    iec.Application: [_NETWORK],
    iec.System: [
        _slot("applications", iec.Application),
        _slot("devices", iec.Device),
        _slot("mappings", iec.Mapping),
        _slot("segments", iec.Segment),
        _slot("links", iec.Link),
    ],
}


class Layout(NamedTuple):
    #: XML attribute to feature, for values and for references.
    values: dict[str, str]
    references: dict[str, str]
    #: The value of a feature whose attribute is absent, where that is not None.
    absent: dict[str, str]
    slots: list[Slot]
    #: The slot of a child, by its wrapper's tag (empty if it has none) and its own.
    places: dict[tuple[str, str], Slot]
    wrappers: frozenset[str]


@per_class
def layout(kind: type[Element]) -> Layout:
    lineage = kind.__mro__[::-1]
    attributes = {xml: name for base in lineage for xml, name in _ATTRIBUTES.get(base, {}).items()}
    slots = [slot for base in lineage for slot in _SLOTS.get(base, [])]
    if issubclass(kind, iec.Attributed):
        slots.append(_slot("attributes", iec.Attribute))
    features = {name: kind.features[name] for name in attributes.values()}
    return Layout(
        {xml: name for xml, name in attributes.items() if not features[name].is_reference},
        {xml: name for xml, name in attributes.items() if features[name].is_reference},
        {name: "" for name, f in features.items() if not f.is_reference and (f.required or f.default == "")},
        slots,
        {(wrapper, tag): slot for slot in slots for wrapper in slot.wrappers or [""] for tag in slot.kinds},
        frozenset(wrapper for slot in slots for wrapper in slot.wrappers),
    )
