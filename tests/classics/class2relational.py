from m2m import metamodel
from m2m.extend import Context, Transformation

Class, Relational = metamodel("Class"), metamodel("Relational")
class2relational = Transformation("class2relational", source=Class, target=Relational)


def named_integer(ctx):
    return next(each for each in ctx.all(Class.DataType) if each.name == "Integer")


def key(name, ctx):
    return Relational.Column(name=name, type=ctx.resolve(data_type, named_integer(ctx)))


def value(attribute, ctx):
    if isinstance(attribute.type, Class.Class):
        return key(attribute.name + "Id", ctx)
    return Relational.Column(name=attribute.name, type=ctx.resolve(data_type, attribute.type))


@class2relational.rule()
def data_type(source: Class.DataType, out: Relational.Type, ctx: Context):
    out.name = source.name


@class2relational.rule()
def table(source: Class.Class, out: Relational.Table, ctx: Context):
    out.name, out.key = source.name, [key("objectId", ctx)]
    out.col = [*out.key, *(value(each, ctx) for each in source.attr if not each.multiValued)]


@class2relational.rule(when=lambda attribute: attribute.multiValued)
def many_valued(attribute: Class.Attribute, out: Relational.Table, ctx: Context):
    out.name = f"{attribute.owner.name}_{attribute.name}"
    out.col = [key(attribute.owner.name + "Id", ctx), value(attribute, ctx)]
